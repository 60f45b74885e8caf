using EquationFree.Models;

namespace EquationFree.Tests;

public class WarmLiftTests
{
    [Theory]
    [InlineData("spirals")]
    [InlineData("wide-spectrum")]
    public void Fifty_neighbours_cost_at_most_three_bursts_of_steps_each(string name)
    {
        Problem problem = Problem.Named(name);
        Lifter lifter = problem.Lifter(2);
        double[][] states = [.. Enumerable.Range(0, 50).Select(i => lifter.Lift([1 + (0.01 * i)]).State)];
        Assert.All(states.Where((_, i) => i % 4 == 1), state => Assert.InRange(problem.ErrorNearby(state, 2), 0, 1));
        Assert.InRange(lifter.SimulatorSteps, 150, 50 * 3 * 3);
    }

    [Theory]
    [MemberData(nameof(Simulators.StabilisedSolvers), MemberType = typeof(Simulators))]
    public void Shuffled_points_jumps_repeats_and_new_parameters_stay_right(string solver)
    {
        Problem problem = Problem.Named("spirals");
        Lifter lifter = problem.Lifter(2, solver);
        var random = new Random(5);
        double x = 1, eps = 0.01;
        for (int i = 0; i < 60; i++)
        {
            x = random.Next(
                4) switch
            { 0 => x, 1 => x + 0.01, 2 => x * (1 + (0.2 * random.NextDouble())), _ => (6 * random.NextDouble()) - 3 };
            eps = random.Next(5) switch { 0 => 0.003 + (0.01 * random.NextDouble()), 1 => eps * 1.01, _ => eps };
            Assert.InRange(problem.ErrorNearby(lifter.Lift([x], parameters: [eps]).State, 2, [eps]), 0, 1);
        }
    }

    [Fact]
    public void Random_problems_stay_right_along_a_path() => Assert.All(Enumerable.Range(200, 36), seed =>
    {
        Problem problem = RandomProblems.Create(seed);
        Lifter lifter = problem.Lifter(2);
        Assert.All(Enumerable.Range(0, 15), i =>
            Assert.InRange(problem.ErrorNearby(lifter.Lift([1 + (0.004 * i)]).State, 2), 0, 1));
    });

    [Fact]
    public void A_stale_Jacobian_does_not_hide_an_error_in_a_slow_direction() => Assert.All(Enumerable.Range(0, 60), k =>
    {
        // Every sixth random problem has one direction that relaxes far more slowly than the rest.
        Problem problem = RandomProblems.Create((6 * k) + 4);
        Lifter lifter = problem.Lifter(3);
        LiftResult[] results = [.. Enumerable.Range(0, 20).Select(i => lifter.Lift([1 + (0.03 * i)]))];
        Assert.All(results, result => Assert.True(
            result.Converged ? problem.ErrorNearby(result.State, 3) <= 1 : result.Status == SolveStatus.NoiseFloor));
        Assert.InRange(results.Count(result => result.Converged), 18, 20);
    });

    [Theory]
    [InlineData("burst-rpm")]
    [InlineData("anderson")]
    public void Rates_that_are_exponential_in_the_observable_hide_no_error(string solver) =>
        Assert.All(Enumerable.Range(0, 60), seed =>
    {
        var simulator = Timestepper.Create(["x", "y[12]"], (z, time, step) =>
        {
            double[] rates = [.. Enumerable.Range(0, 12).Select(
                i => 1e5 * (1 + (i % 3)) * (i % 4 == 0 ? 0.1 + Math.Exp((3 + i) * (1 - z[0])) : 1))];
            double[] next = new double[13];
            Simulators.Mixed(rates, seed, bend: 0.3).Advance(new Burst(z, time, step), next);
            return next;
        });

        // At so short a step the roots of these orders are on the manifold, far within the tolerance.
        var lifter = new Lifter(simulator, Observables.Named("x"), new()
        {
            Order = 2 + (seed % 2),
            Step = 1e-5,
            Solver = Solver.Named(solver),
            RelativeTolerance = 0,
            AbsoluteTolerance = 1e-7,
        });
        var random = new Random(seed);
        Assert.All(Enumerable.Range(0, 12).Select(k => 1 + (0.02 * (k + random.NextDouble()))), x => Assert.All(
            lifter.Lift([x]).State.Index().Skip(1), y => Assert.Equal(2 + Math.Sin(y.Index * x / 6), y.Item, 1e-7)));
    });

    [Fact]
    public void A_point_that_fails_does_not_spoil_the_next()
    {
        // The fast direction loses its attraction at x = 2, and stands still above 3.
        var simulator = Simulators.Ode(["x", "y"], (z, _) => [0, z[0] > 3 ? 0 : 100 * (2 - z[0]) * (Math.Sin(z[0]) - z[1])]);
        var lifter = new Lifter(simulator, Observables.Named("x"), new() { Order = 1, Step = 0.01 });
        Assert.All([1, 1.1, 1.2, 1.5, 1.7, 1.8, 1.9, 2.1, 2.2, 1.3, 3.1, 1.4], x =>
        {
            LiftResult result = lifter.Lift([x]);
            Assert.Equal(
                x < 2 ? SolveStatus.Converged : x < 3 ? SolveStatus.Repelling : SolveStatus.NoResponse, result.Status);
            Assert.True(x > 2 || Math.Abs(result.State[1] - Math.Sin(x)) < 1e-8);
        });
    }

    [Fact]
    public void A_simulator_that_stops_or_changes_between_lifts_is_noticed()
    {
        double rate = 100, target = 0;
        var simulator = Simulators.Ode(["x", "y"], (z, _) => [0, rate * (z[0] + target - z[1])]);
        var lifter = new Lifter(simulator, Observables.Named("x"), new() { Order = 2, Step = 0.01 });
        Assert.All([1, 1.01, 1.02], x => Assert.Equal(x, lifter.Lift([x]).State[1], 1e-8));
        (rate, target) = (3, 1e-5);
        Assert.Equal(1.03 + 1e-5, lifter.Lift([1.03]).State[1], 1e-8);
        rate = 0;
        Assert.Equal(SolveStatus.NoResponse, lifter.Lift([1.04]).Status);
    }

    [Theory]
    [InlineData(2, 1e-12)]
    [InlineData(null, 1e-7)]
    public void A_warm_lift_allocates_nothing_but_its_result(int? order, double tolerance)
    {
        var options = new LiftOptions { Order = order, Step = 0.003, AbsoluteTolerance = tolerance };
        var lifter = new Lifter(Spirals.Create(), Observables.Named("x"), options);
        long[] bytes = new long[70];
        for (int i = 0; i < bytes.Length; i++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            LiftResult result = lifter.Lift([1 + (0.002 * i)]);
            bytes[i] = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.True(result.Converged);
        }

        Assert.All(bytes[2..], count => Assert.InRange(count, 1, (13 * sizeof(double)) + 160));
    }
}
