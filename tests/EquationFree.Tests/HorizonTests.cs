using static EquationFree.Tests.SteadyStateTests;

namespace EquationFree.Tests;

/// <summary>The horizon that is found, and the check that is made at one.</summary>
public class HorizonTests
{
    private static readonly SteadyOptions Options = new() { Horizon = 1 };

    [Theory]
    [InlineData(-1e-7, -3e-7)]
    [InlineData(-1e10, -3e10)]
    [InlineData(-1, -1e4)]
    [InlineData(-1, 0)]
    [InlineData(1, -100)]
    [InlineData(100, -1)]
    public void The_horizon_suits_the_leading_rate(double leading, double other)
    {
        var simulator = new Recorder(Modes(leading, other));

        Assert.InRange(SteadyStateSolver.FindHorizon(simulator, [2, 3])!.Value * Math.Abs(leading), 0.1, 1.5);
        Assert.InRange(simulator.Bursts.Count, 1, 50);
    }

    [Fact]
    public void A_slow_value_that_is_zero_in_the_guess_counts_too()
    {
        ITimestepper heated = Model(["T", "c"], (z, _) => [300 - z[0] + (1e6 * z[1]), 0.01 * (1e-5 - z[1])], 0.1);

        Assert.InRange(SteadyStateSolver.FindHorizon(heated, [320, 0])!.Value, 10, 150);
    }

    [Fact]
    public void Few_digits_and_a_native_step_do_not_mislead_it()
    {
        var native = Timestepper.Create(
            new TimestepperDescription(["x"]) { NativeStep = 0.07 }, (z, _, step, _) => [1 + ((z[0] - 1) * Math.Exp(-step))]);

        Assert.InRange(
            SteadyStateSolver.FindHorizon(Modes(-1, -100).Through(after: Simulators.Printed("E4")), [2, 3])!.Value, 0.1, 1.5);
        Assert.Equal(0, Math.IEEERemainder(SteadyStateSolver.FindHorizon(native, [3])!.Value, 0.07), 1e-12);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.95)]
    [InlineData(1)]
    public void There_is_none_if_the_simulator_ignores_the_step(double factor) =>
        Assert.Null(SteadyStateSolver.FindHorizon(Timestepper.Create(["x"], (z, _, _) => [factor * z[0]]), [1]));

    [Fact]
    public void A_faithful_simulator_passes_the_check_with_or_without_a_steady_state()
    {
        Assert.Empty(Faults(Brusselator, [1.1, 2.9]));
        Assert.Empty(Faults(Timestepper.Create(["x"], (z, _, step) => [z[0] + step]), [1]));
    }

    [Fact]
    public void Few_digits_fail_the_precision_with_or_without_a_steady_state()
    {
        ITimestepper drifting = Timestepper.Create(["x"], (z, _, step) => [z[0] + (step / Math.PI)]);

        Assert.Contains("precision",
            Faults(Modes(-1, -2).Through(after: z => Simulators.Printed("E4")([z[0] + 0.01, z[1]])), [2, 3]));
        Assert.Contains("precision", Faults(drifting.Through(after: Simulators.Printed("E4")), [1]));
    }

    [Theory]
    [InlineData(1e-3, true)]
    [InlineData(3e-9, true)]
    [InlineData(1e-12, false)]
    public void The_check_fails_the_restart_just_when_a_search_does(double loss, bool fails)
    {
        // Every run loses a little. A slow mode magnifies that a hundredfold in the steady state.
        ITimestepper leaky = Modes(-0.01, -1).Through(after: z => [z[0] - loss, z[1]]);

        Assert.Equal(fails, new SteadyStateSolver(leaky, Options).Solve([2, 3]).Status == SolveStatus.RestartFailed);
        Assert.Equal(fails ? ["restart"] : [], Faults(leaky, [2, 3]));
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1)]
    public void A_forgotten_velocity_fails_the_restart_though_it_is_zero_at_rest(double horizon)
    {
        // x'' = 1 − x + x' ÷ 5 is unstable. Started from rest in every run, it seems to be stable.
        ITimestepper whole = Simulators.Ode(["x", "v"], (z, _) => [z[1], 1 - z[0] + (z[1] / 5)], 0.01);
        ITimestepper forgetful = Timestepper.Create(["x"], (z, time, step) =>
        {
            double[] next = new double[2];
            whole.Advance(new Burst([z[0], 0], time, step, 1, []), next);
            return [next[0]];
        });

        Assert.Equal(SolveStatus.RestartFailed,
            new SteadyStateSolver(forgetful, new() { Horizon = horizon }).Solve([1.2]).Status);
        Assert.False(new SteadyStateSolver(whole, new() { Horizon = horizon }).Solve([1.2, 0]).Stable);
    }

    private static ITimestepper Modes(params double[] rates) => Timestepper.Create(
        [$"u[{rates.Length}]"], (z, _, step) => [.. z.Zip(rates, (u, rate) => 1 + ((u - 1) * Math.Exp(rate * step)))]);

    private static string[] Faults(ITimestepper simulator, double[] state) =>
        [.. new SteadyStateSolver(simulator, Options).Check(state)
            .Where(finding => finding.Verdict != Verdict.Pass).Select(finding => finding.Test)];
}
