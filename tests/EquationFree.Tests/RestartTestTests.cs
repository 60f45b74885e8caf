namespace EquationFree.Tests;

public class RestartTestTests
{
    private static readonly SteadyOptions Steady = new() { Horizon = 1 };

    /// <summary>Runs a model with one more variable than is described, which starts at 0 in every step.</summary>
    private static ITimestepper Forgetting(string[] variables, Func<double[], double, double[]> derivative)
    {
        ITimestepper whole = SteadyStateTests.Model([.. variables, "hidden"], derivative, 5e-4);
        return Timestepper.Create(new TimestepperDescription(variables) { Parameters = [new("p", 1)] }, (z, time, step, p) =>
        {
            double[] next = new double[z.Length + 1];
            whole.Advance(new Burst([.. z, 0], time, step, 1, p), next);
            return next[..^1];
        });
    }

    /// <summary>Its true steady state is x = p / 2.</summary>
    private static ITimestepper Lagging => Forgetting(["x"], (z, p) => [p - z[0] - z[1], 20 * (z[0] - z[1])]);

    /// <summary>y follows x by way of the hidden variable, with this weight.</summary>
    private static ITimestepper Slaved(double weight) =>
        Forgetting(["x", "y"], (z, _) => [-z[0], 300 * (((1 - weight) * z[0]) + (weight * z[2]) - z[1]), 900 * (z[0] - z[2])]);

    [Fact]
    public void A_steady_state_of_a_simulator_with_missing_state_is_refused_with_the_likely_causes()
    {
        SteadyResult result = new SteadyStateSolver(Lagging, Steady).Solve([1]);

        Assert.Equal(SolveStatus.RestartFailed, result.Status);
        Assert.All(["missing", "wrong order", "replayed", "trust_restart"], cause => Assert.Contains(cause, result.Message));
        Assert.InRange(Math.Abs(result.BestState[0] - 0.5), 1e-3, 0.1);
    }

    [Fact]
    public void A_branch_from_a_state_of_zeros_is_tested_again_once_it_has_left_it()
    {
        BranchPoint[] points = [.. new SteadyStateSolver(Lagging, Steady).Continue([0], new() { Parameter = "p", From = 0, To = 1 })];

        Assert.Equal(SolveStatus.RestartFailed, points[^1].Steady.Status);
        Assert.All(points[..^1], point => Assert.Equal(point.Parameter / 2, point.Steady.State[0], 1e-9));
    }

    [Theory]
    [InlineData(0, SolveStatus.Converged)]
    [InlineData(1e-6, SolveStatus.RestartFailed)]
    public void The_error_of_a_coarse_integrator_in_a_transient_does_not_hide_a_small_jolt_at_each_start(double jolt, SolveStatus status)
    {
        // Four Euler steps of x' = 1 − x, however long the step is.
        var simulator = Timestepper.Create(["x"], (z, _, step) => [1 + ((z[0] + jolt - 1) * Math.Pow(1 - (step / 4), 4))]);

        Assert.Equal(status, new SteadyStateSolver(simulator, Steady).Solve([2]).Status);
    }

    [Fact]
    public void Columns_in_the_wrong_order_are_caught()
    {
        var swapped = SteadyStateTests.Model(["a", "b"], (z, _) => [1 - z[0], 3 - z[1]]).Through(after: z => [z[1], z[0]]);
        Assert.Equal(SolveStatus.RestartFailed, new SteadyStateSolver(swapped, Steady).Solve([1, 3]).Status);
    }

    [Theory]
    [InlineData(null, false)]
    [InlineData(null, true)]
    [InlineData(0.005, false)]
    [InlineData(0.005, true)]
    public void A_lift_and_an_integration_name_columns_in_the_wrong_order(double? step, bool isAutomatic)
    {
        var rotated = Simulators.Ode(["x", "y", "z"], (z, _) => [-z[0], 200 * ((z[0] * z[0]) - z[1]), 300 * (z[0] - z[2])])
            .Through(after: z => [z[2], z[0], z[1]]);
        var integrator = new ProjectiveIntegrator(
            rotated, Observables.Named("x"), new() { AutomaticTolerances = isAutomatic }, new() { Step = step });

        LiftResult lift = rotated.Lift([2, 2, 2], new() { Step = step, AutomaticTolerances = isAutomatic });

        Assert.Equal((SolveStatus.RestartFailed, Claims.None), (lift.Status, lift.Verified));
        Assert.Equal(SolveStatus.RestartFailed, integrator.Integrate([2, 1, 0.5], 0, 1).Last().Status);
    }

    [Fact]
    public void Every_lift_of_a_lifter_fails_once_the_test_has_even_if_the_first_was_at_zero()
    {
        var lifter = new Lifter(Slaved(0.5), Observables.Named("x"), new LiftOptions { Step = 0.004, Order = 1 });

        Assert.Equal(0, lifter.Lift([0.0]).State[1], 1e-12);
        Assert.All([1.0, 1.1], x => Assert.Equal(SolveStatus.RestartFailed, lifter.Lift([x]).Status));
    }

    [Theory]
    [InlineData(1e-6, 1e-8, SolveStatus.RestartFailed)]
    [InlineData(1e-6, 1e-4, SolveStatus.Converged)]
    [InlineData(1e-11, 1e-8, SolveStatus.Converged)]
    public void A_defect_counts_only_if_it_moves_the_answer_beyond_its_tolerance(double weight, double tolerance, SolveStatus status)
    {
        LiftResult lift = Slaved(weight).Lift([1, 0], new LiftOptions { Step = 0.004, Order = 4, RelativeTolerance = tolerance });

        Assert.Equal(status, lift.Status);
        Assert.Equal(lift.Converged, lift.Verified == Claims.Restart);
        Assert.Equal(lift.Converged, Math.Abs(lift.BestState[1] - (300.0 / 299)) < tolerance);
    }

    [Fact]
    public void Replayed_random_numbers_end_an_integration()
    {
        var langevin = Timestepper.Create(new TimestepperDescription(["x", "v"]) { NativeStep = 0.001 }, (z, _, step, _) =>
        {
            var random = new Random(1);
            for (long k = (long)Math.Round(step / 0.001); k > 0; k--)
            {
                z[1] += (0.001 * (-z[0] - (50 * z[1]))) + random.NextDouble() - 0.5;
                z[0] += 0.001 * z[1];
            }
        });
        TrajectoryPoint Last(bool trust) => new ProjectiveIntegrator(
            langevin, Observables.Named("x"), new() { RelativeTolerance = 1e-4, AbsoluteTolerance = 1e-4 },
            new() { Step = 0.02, Order = 1, TrustRestart = trust }).Integrate([3, 0], 0, 20).Last();

        Assert.Equal(SolveStatus.RestartFailed, Last(trust: false).Status);
        Assert.Equal((true, Claims.None), (Last(trust: true).Converged, Last(trust: true).Verified));
    }

    [Theory]
    [InlineData(0, 2)]
    [InlineData(2, 1)]
    [InlineData(null, 1)]
    public void A_lifter_spends_at_most_two_steps_on_the_test_and_only_once(int? order, long steps)
    {
        long[] Steps(bool trust)
        {
            var lifter = new Lifter(Simulators.Sine(), Observables.Named("x"), new() { Order = order, TrustRestart = trust });
            return [.. new[] { 1, 1.1, 1.2 }.Select(x => lifter.Lift([x]).SimulatorSteps)];
        }

        Assert.Equal([steps, 0, 0], Steps(trust: false).Zip(Steps(trust: true), (tested, trusted) => tested - trusted));
    }

    [Fact]
    public void A_periodic_orbit_and_a_simulator_with_few_digits_pass()
    {
        var forced = Simulators.Ode(["x"], (z, time) => [Math.Cos(Math.Tau * time) - z[0]]);
        SteadyResult orbit = new SteadyStateSolver(forced, Steady).Solve([0]);
        LiftResult rounded = Simulators.Sine().Through(after: Simulators.Printed("E5")).Lift([1, 0], new() { RelativeTolerance = 1e-3 });

        Assert.Equal(1 / (1 + (Math.Tau * Math.Tau)), orbit.State[0], 1e-9);
        Assert.True(orbit.Verified.HasFlag(Claims.Restart));
        Assert.Equal(Math.Sin(1), rounded.State[1], 1e-3);
        Assert.Equal(Claims.Restart, rounded.Verified);
    }

    [Fact]
    public void A_simulator_that_always_runs_for_the_same_time_is_lifted_but_not_called_verified()
    {
        var fixedRun = Timestepper.Create(["x", "y"], (z, _, _) => [0.99 * z[0], (0.99 * z[0]) + ((z[1] - z[0]) / 2)]);
        LiftResult lift = fixedRun.Lift([1, 0], new LiftOptions { Step = 1, Order = 5 });

        Assert.Equal(1, lift.State[1], 1e-8);
        Assert.Equal(Claims.None, lift.Verified);
    }
}
