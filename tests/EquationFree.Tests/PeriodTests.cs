using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>Simulators that give their angles back between 0 and the period.</summary>
public class PeriodTests
{
    private static readonly SteadyOptions Options = new() { Horizon = 1 };

    [Theory]
    [InlineData(Math.Tau, true)]
    [InlineData(1, true)]
    [InlineData(Math.Tau, false)]
    [InlineData(360, false)]
    public void A_pendulum_at_rest_on_the_wrap_is_stable(double period, bool isDeclared)
    {
        ITimestepper pendulum = isDeclared ? Pendulum(period).WithPeriod("th", period) : Pendulum(period);

        SteadyResult result = new SteadyStateSolver(pendulum, Options).Solve([0, 0], parameters: [0]);

        Assert.True(result.Stable);
        Assert.Equal(-0.25, result.Eigenvalues[0].Rate.Real, 1e-6);
        Assert.Equal(Math.Sqrt(15) / 4, result.Eigenvalues[0].Rate.Imaginary, 1e-6);
        Assert.Equal(isDeclared ? 0 : 1, result.Warnings.Count);
        Assert.All(result.Warnings, warning => Assert.Contains($"periods = {{ th = {period:R} }}", warning));
    }

    [Fact]
    public void An_unusual_period_that_was_not_declared_leaves_stability_unknown()
    {
        SteadyResult result = new SteadyStateSolver(Pendulum(24), Options).Solve([0, 0], parameters: [0]);

        Assert.Null(result.Stable);
        Assert.Contains(result.Warnings, warning => warning.Contains("periods"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_branch_passes_through_the_wrap(bool isDeclared)
    {
        BranchPoint[] points = Tilt(isDeclared ? Pendulum(Math.Tau).WithPeriod("th", Math.Tau) : Pendulum(Math.Tau));

        Assert.Equal(-0.5, points[^1].Parameter);
        Assert.All(points, point => Assert.Equal(Math.Asin(point.Parameter), point.Steady.State[0], 1e-8));
        Assert.All(points, point => Assert.True(point.Steady.Stable));
    }

    [Fact]
    public void Bounds_that_span_the_period_say_how_an_angle_is_sent_and_returned()
    {
        ITimestepper strict = Pendulum(Math.Tau)
            .Through(before: z => z[0] is >= 0 and <= Math.Tau ? z : throw new InvalidOperationException("Not an angle."));

        BranchPoint[] points = Tilt(strict.WithPeriod("th", Math.Tau).WithBounds("th", 0, Math.Tau));

        Assert.All(points, point => Assert.InRange(point.Steady.State[0], 0, Math.Tau));
        Assert.Equal(Math.Tau + Math.Asin(-0.5), points[^1].Steady.State[0], 1e-7);
    }

    [Fact]
    public void A_branch_closes_after_a_whole_turn()
    {
        BranchPoint[] points = [.. new SteadyStateSolver(Pendulum(Math.Tau).WithPeriod("th", Math.Tau), Options)
            .Continue([0.3, 0], new() { Parameter = "p", From = -1.5, To = 1.5, Start = 0.3 })];

        Assert.Contains("closes on itself", points[^1].Notes[^1]);
        Assert.Equal([1, -1], points.SelectMany(point => point.Events).Select(fold => Math.Round(fold.Parameter, 7)));
    }

    [Fact]
    public void A_whole_turn_in_each_horizon_is_no_steady_state()
    {
        ITimestepper wheel = Wrapped(Model(["th", "w"], (z, _) => [z[1], Math.Tau - z[1]], 0.01), 0, Math.Tau);

        Assert.False(new SteadyStateSolver(wheel.WithPeriod("th", Math.Tau), Options).Solve([0, 6]).Converged);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5000)]
    public void An_integration_counts_the_turns_even_if_a_step_makes_several(double speed)
    {
        // th' = speed + w and w' = 200 (1 − w), from w = 0.
        ITimestepper rotor = Wrapped(Timestepper.Create(["th", "w"], (z, _, step) =>
            [z[0] + ((speed + 1) * step) + ((z[1] - 1) * (1 - Math.Exp(-200 * step)) / 200),
                1 + ((z[1] - 1) * Math.Exp(-200 * step))]),
            0, Math.Tau);
        var integrator = new ProjectiveIntegrator(rotor.WithPeriod("th", Math.Tau), Observables.Named("th"));

        TrajectoryPoint end = integrator.Integrate([0, 0], 0, 100).Last();

        Assert.Equal(((speed + 1) * 100) - 0.005, end.State[0], 1e-5 * (speed + 1));
        Assert.InRange(integrator.SimulatedTime, 0, 10);
    }

    [Fact]
    public void A_slaved_angle_is_lifted_across_the_wrap()
    {
        // th = x is invariant, and the first step takes both below zero.
        ITimestepper locked =
            Wrapped(Simulators.Ode(["x", "th"], (z, _) => [-1, (100 * Math.Sin(z[0] - z[1])) - 1]), 1, Math.Tau);

        Assert.Equal(0.001, locked.WithPeriod("th", Math.Tau).Lift([0.001, 0.3], new()).State[1], 2e-11);
    }

    /// <summary>th'' = p − sin th − th' ÷ 2, with the angle in units of which a turn has this many.</summary>
    private static ITimestepper Pendulum(double period) => Wrapped(
        Model(["th", "w"], (z, p) => [z[1] * period / Math.Tau, p - Math.Sin(z[0] * Math.Tau / period) - (z[1] / 2)], 0.01),
            0, period);

    private static ITimestepper Wrapped(ITimestepper simulator, int place, double period) => simulator.Through(
        after: z => [.. z.Select((value, i) => i == place ? value - (period * Math.Floor(value / period)) : value)]);

    private static BranchPoint[] Tilt(ITimestepper pendulum) =>
        [.. new SteadyStateSolver(pendulum, Options).Continue([0.5, 0], new() { Parameter = "p", From = 0.5, To = -0.5 })];
}
