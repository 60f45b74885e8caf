namespace EquationFree.Tests;

public class AutomaticToleranceTests
{
    private static readonly Observables X = Observables.Named(["x"]);
    private static readonly LiftOptions Lift = new() { AutomaticTolerances = true };
    private static readonly SteadyOptions Steady = new() { Horizon = 1, AutomaticTolerances = true };

    /// <summary>The Brusselator and a follower. The steady state is (1, b, 0), with a Hopf point at b = 2.</summary>
    private static ITimestepper Brusselator => Timestepper.FromRightHandSide(
        new TimestepperDescription(["x", "y", "z"]) { Parameters = [new("b", 1.2345678)] },
        (s, _, p, rate) =>
        {
            rate[0] = 1 - ((p[0] + 1) * s[0]) + (s[0] * s[0] * s[1]);
            rate[1] = (p[0] * s[0]) - (s[0] * s[0] * s[1]);
            rate[2] = s[0] - 1 - s[2];
        },
        0.01);

    [Theory]
    [InlineData("E8", 1e-5)]
    [InlineData("E5", 3e-3)]
    [InlineData("F8", 1e-5)]
    public void Lifts_meet_the_tolerances_that_they_report(string format, double loosest)
    {
        ITimestepper simulator = Simulators.Sine().Through(after: Simulators.Printed(format));
        LiftResult plain = new Lifter(simulator, X).Lift([1.03]);
        Assert.Equal(SolveStatus.NoiseFloor, plain.Status);
        Assert.Contains("\"auto\"", plain.Message);

        var lifter = new Lifter(simulator, X, Lift);
        for (double x = 1.03; x > -1; x -= 0.07)
        {
            LiftResult lift = lifter.Lift([x]);
            Assert.Equal(Math.Sin(x), lift.State[1], lift.AbsoluteTolerance + (lift.RelativeTolerance * Math.Abs(Math.Sin(x))));
            Assert.InRange(lift.RelativeTolerance, 2e-8, loosest);
        }
    }

    [Fact]
    public void A_quiet_simulator_keeps_the_defaults_for_no_extra_step()
    {
        LiftResult plain = new Lifter(Simulators.Sine(), X).Lift([1]), lift = new Lifter(Simulators.Sine(), X, Lift).Lift([1]);
        Assert.Equal((1e-8, 1e-12, plain.SimulatorSteps), (lift.RelativeTolerance, lift.AbsoluteTolerance, lift.SimulatorSteps));

        SteadyResult steady = new SteadyStateSolver(Brusselator, Steady).Solve([1.2, 1.1, 0.1]);
        Assert.Equal((true, 1e-8, 1e-10), (steady.Converged, steady.RelativeTolerance, steady.AbsoluteTolerance));
    }

    [Fact]
    public void A_weak_separation_is_not_covered_up()
    {
        LiftResult lift = new Lifter(Simulators.Sine(eps: 0.3), X, Lift).Lift([1]);
        Assert.False(lift.Converged);
    }

    [Theory]
    [InlineData("E5", 1e-4, 5e-3)]
    [InlineData("E4", 3e-3, 3e-2)]
    [InlineData("F6", 1e-4, 5e-3)]
    public void A_noisy_branch_keeps_its_states_and_its_Hopf_point(string format, double loosest, double hopfError)
    {
        var solver = new SteadyStateSolver(Brusselator.Through(after: Simulators.Printed(format)), Steady);
        BranchPoint[] branch = [.. solver.Continue([1, 1, 0], new() { Parameter = "b", From = 1.01, To = 3 })];
        Assert.All(branch, point => Assert.All(point.Steady.State.Zip([1, point.Parameter, 0]), pair => Assert.Equal(
            pair.Second, pair.First, point.Steady.AbsoluteTolerance + (point.Steady.RelativeTolerance * pair.Second))));
        Assert.InRange(branch.Max(point => point.Steady.RelativeTolerance), 1e-6, loosest);
        Assert.Equal(3, branch[^1].Parameter);
        Assert.Equal(2, Assert.Single(branch.SelectMany(point => point.Events)).Parameter, hopfError);
    }

    [Fact]
    public void A_conserved_quantity_is_held_and_not_taken_for_noise()
    {
        ITimestepper exchange = Timestepper.Create(["a", "b"], (z, _, step) =>
        {
            double total = z[0] + z[1], a = (total / 3) + ((z[0] - (total / 3)) * Math.Exp(-step));
            return [a, total - a];
        });
        SteadyResult found = new SteadyStateSolver(exchange.Through(after: Simulators.Printed("E5")), Steady).Solve([0.9, 0.2]);
        Assert.InRange(found.RelativeTolerance, 1e-6, 1e-4);
        Assert.Equal(1.1 / 3, found.State[0], found.RelativeTolerance);
    }

    [Fact]
    public void Noise_beyond_the_limit_is_still_a_noise_floor()
    {
        SteadyResult found =
            new SteadyStateSolver(Brusselator.Through(after: Simulators.Printed("E1")), Steady).Solve([1.2, 1.1, 0.1]);
        Assert.Equal(SolveStatus.NoiseFloor, found.Status);
        Assert.InRange(found.RelativeTolerance, 0, 0.01);
    }

    [Fact]
    public void A_jump_is_not_taken_for_noise()
    {
        // The map jumps over its fixed point, from 1 + 1e-5 to 1 − 1e-5.
        ITimestepper relay = Timestepper.Create(["x"], (z, _, _) => [1 + ((z[0] - 1) / 2) + (z[0] < 1 ? 1e-5 : -1e-5)]);
        Assert.False(new SteadyStateSolver(relay, Steady).Solve([1.3]).Converged);
    }

    [Fact]
    public void A_parameter_of_zero_makes_no_noise_floor()
    {
        ITimestepper simulator = Timestepper.Create(
            new TimestepperDescription(["x"]) { Parameters = [new("p", 0)] },
            (z, _, step, p) => [3 + p[0] + ((z[0] - 3 - p[0]) * Math.Exp(-step))]).Through(after: Simulators.Printed("E10"));
        BranchPoint start = new SteadyStateSolver(simulator, new() { Horizon = 1 })
            .Continue([2.7], new() { Parameter = "p", From = 0, To = 200 }).First();
        Assert.Equal(3, start.Steady.State[0], 3e-8);
    }

    [Theory]
    [InlineData("E8", 1e-5)]
    [InlineData("E5", 1e-2)]
    public void A_noisy_run_meets_the_tolerances_that_it_reports(string format, double loosest)
    {
        TrajectoryPoint[] run = Integrate(format);
        Assert.Equal(3, run[^1].Time);
        Assert.InRange(run[^1].RelativeTolerance, 2e-8, loosest);
        Assert.All(run, point => Assert.Equal(
            Math.Exp(-point.Time), point.State[0], point.AbsoluteTolerance + (point.RelativeTolerance * Math.Exp(-point.Time))));
    }

    [Fact]
    public void A_direct_run_that_is_too_noisy_fails() => Assert.Equal(SolveStatus.NoiseFloor, Integrate("E2")[^1].Status);

    private static TrajectoryPoint[] Integrate(string format) =>
    [
        .. new ProjectiveIntegrator(
            Simulators.Sine(1e-3).Through(after: Simulators.Printed(format)), X, new() { AutomaticTolerances = true })
            .Integrate([1, 0], 0, 3),
    ];
}
