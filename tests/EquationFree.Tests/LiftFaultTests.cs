using System.Numerics.Tensors;
using EquationFree.Models;

namespace EquationFree.Tests;

/// <summary>The ways in which a lift could be silently wrong.</summary>
public class LiftFaultTests
{
    public static IEnumerable<object[]> Cases =>
        [.. from solver in Solver.Names from order in new[] { 0, 2 } select new object[] { solver, order }];

    [Theory]
    [MemberData(nameof(Cases))]
    public void Variables_twenty_decades_apart_each_meet_their_own_tolerance(string solver, int order)
    {
        var simulator = Simulators.Ode(
            ["x", "big", "tiny"], (z, _) => [0, 300 * ((1e10 * z[0]) - z[1]), 100 * ((1e-30 * z[1] * z[1]) - z[2])]);
        double[] state = simulator.Lift(
            [2, 0, 0], Options(solver, order) with { Step = 0.01, AbsoluteTolerance = 1e-30 }).State;
        Assert.Equal(1, state[1] / 2e10, 1e-8);
        Assert.Equal(1, state[2] / 4e-10, 1e-8);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_start_on_the_manifold_is_a_success_even_at_all_zeros_with_growing_slow_dynamics(string solver, int order)
    {
        Assert.Equal([0, 0], MichaelisMenten.Create().Lift([0, 0], Options(solver, order)).State);
        Assert.Equal([0, 0], Simulators.Ode(["x", "y"], (z, _) => [z[0] + z[1], 100 * (z[0] - z[1])])
            .Lift([0, 0], Options(solver, order)).State);
        Assert.Equal([3, 3, 0], Simulators.Linear(new(-100, 50)).Lift([3, 3, 0], Options(solver, order)).State);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_simulator_that_stands_still_is_never_converged(string solver, int order) =>
        Assert.Equal(SolveStatus.NoResponse, Timestepper.Create(["x", "y[3]"], (state, _, _) => state)
            .Lift([1, 0, 2, 3], Options(solver, order)).Status);

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_root_that_repels_is_named_at_rest_or_not(string solver, int order)
    {
        var bistable = Simulators.Ode(["x", "y"], (z, _) => [-z[0], 100 * (z[1] - (z[1] * z[1] * z[1]) + z[0])]);
        Assert.Equal(SolveStatus.Repelling, bistable.Lift([0, 0], Options(solver, order)).Status);
        LiftResult moving = bistable.Lift([0.05, -0.0497], Options(solver, order));
        Assert.True(moving.Status is SolveStatus.Repelling or SolveStatus.Diverged || Math.Abs(moving.State[1]) > 0.9);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Tiny_steps_far_from_a_root_and_no_root_at_all_are_not_converged(string solver, int order)
    {
        LiftResult crawling = Simulators.Sine().Lift([1, 0], Options(solver, order) with { Step = 1e-13 });
        Assert.Contains(crawling.Status, new[] { SolveStatus.NoResponse, SolveStatus.Undetermined, SolveStatus.NoiseFloor });
        Assert.False(Simulators.Ode(["x", "y"], (z, _) => [-z[0], 1]).Lift([1, 0], Options(solver, order)).Converged);
        Assert.False(Simulators.Ode(["x", "y"], (z, _) => [-z[0], 20 * (1 + (z[1] * z[1]))])
            .Lift([1, 0.1], Options(solver, order)).Converged);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_NaN_in_every_iterate_is_a_status_and_one_at_the_start_is_an_error(string solver, int order)
    {
        var simulator = new Picky(Simulators.Linear(-100), start => start[1] == 0.25);
        LiftResult result = simulator.Lift([1, 0.25, 0], Options(solver, order));
        Assert.Equal(SolveStatus.Refused, result.Status);
        Assert.Contains("NaN for q", result.Message);
        Assert.Contains("NaN for q", Assert.Throws<StateRefusedException>(
            () => simulator.Lift([1, 0.5, 0], Options(solver, order))).Message);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_refused_proposal_is_stepped_back_from(string solver, int order)
    {
        // Newton's step from the flat part of this rate overshoots to negative values.
        var saturating = Simulators.Ode(["x", "y"], (z, _) => [0, 200 * (0.5 - (z[1] / (z[0] + z[1])))]);
        double far = solver == "iteration" ? 2 : 8;
        Assert.Equal(1, new Picky(saturating, start => start[1] >= 0)
            .Lift([1, far], Options(solver, order) with { Step = 0.04 }).State[1], 1e-8);

        int calls = 0;
        Assert.Equal(1, new Picky(saturating, _ => ++calls % 3 != 0)
            .Lift([1, 2], Options(solver, order) with { Step = 0.04 }).State[1], 1e-8);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_root_on_the_edge_of_what_the_simulator_takes_is_found(string solver, int order)
    {
        var simulator = new Picky(Simulators.Ode(
            ["x", "y", "w"], (z, _) => [0, 200 * (z[0] - z[1]), -200 * z[2] * (1 + z[1])]), start => start.Min() >= 0);
        double[] state = simulator.Lift([1, 0.5, 0.5], Options(solver, order)).State;
        Assert.Equal(1, state[1], 1e-8);
        Assert.InRange(state[2], 0, 1e-12);
    }

    [Fact]
    public void A_simulator_that_stops_working_is_an_error_not_a_status()
    {
        int calls = 0;
        var error = Assert.Throws<SimulatorException>(
            () => new Picky(Simulators.Sine(), _ => ++calls < 3).Lift([1, 0], Options("burst-rpm", 1)));
        Assert.Contains("advanced before", error.Message);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Rounded_digits_give_the_noise_floor_and_pass_at_a_tolerance_above_it(string solver, int order) => Assert.All(
        new[]
        {
            Simulators.Sine().Through(after: Simulators.Printed("E5")),
            Simulators.Sine().Through(after: Simulators.Printed("F6")),
            Simulators.Sine().Through(before: Simulators.Printed("E5")),
            Simulators.Sine(1e-5).Through(after: Simulators.Printed("E5")),
            Simulators.Sine().Through(after: state => [(float)state[0], (float)state[1]]),
            Simulators.Sine()
                .Through(after: state => [state[0], state[1] + (1e-7 * Math.Sin(1e12 * (state[0] + state[1])))]),
        },
        simulator => Assert.All([0.7, 1, 1.2345678], x =>
        {
            LiftOptions options = Options(solver, order) with { Step = 0.01, RelativeTolerance = 1e-10 };
            LiftResult tight = simulator.Lift([x, 0], options);
            Assert.Equal(SolveStatus.NoiseFloor, tight.Status);
            Assert.Contains("print more digits", tight.Message);
            Assert.Equal(Math.Sin(x), simulator.Lift([x, 0], options with { RelativeTolerance = 1e-3 }).State[1], 0.015);
        }));

    [Theory]
    [MemberData(nameof(Cases))]
    public void Near_the_noise_floor_a_success_is_still_right(string solver, int order) =>
        Assert.All(Enumerable.Range(0, 60), k =>
    {
        double x = 0.5 + (k / 77.0), tolerance = 3e-7 * Math.Pow(1.1, k);
        LiftOptions options = Options(
            solver, order) with
        { Step = 0.01, RelativeTolerance = 0, AbsoluteTolerance = tolerance };
        LiftResult result = Simulators.Sine().Through(after: Simulators.Printed("F6")).Lift([x, 0], options);
        double root = new Problem(Simulators.Sine(), "x", 0.01) { NearRoot = [x, 0] }.Root(order)[1];
        Assert.True(result.Converged ? Math.Abs(result.State[1] - root) <= tolerance : tolerance < 3e-5,
            $"{result.Status} at {tolerance}: {result.BestState[1] - root}");
    });

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Rounded_observables_count_towards_the_noise_floor(int order) => Assert.All(Enumerable.Range(0, 60), k =>
    {
        // Six digits of x are a hundred times coarser than six digits of y, which follows it.
        var exact = Timestepper.Create(["x", "y"], (z, _, step) =>
            [z[0] + step, Math.Sin(z[0] + step) + ((z[1] - Math.Sin(z[0])) * Math.Exp(-1e3 * step))]);
        double x = 13 + (k / 77.0), tolerance = 1e-5 * Math.Pow(1.15, k), step = 0.00123457;
        LiftResult result = exact.Through(after: Simulators.Printed("E5"))
            .Lift([x, 0], new() { Order = order, Step = step, RelativeTolerance = 0, AbsoluteTolerance = tolerance });

        // The root is within 2e-6 of the manifold.
        Assert.True(result.Converged ? Math.Abs(result.State[1] - Math.Sin(x)) <= tolerance + 2e-6 : tolerance < 5e-3,
            $"{result.Status} at {tolerance}: {result.BestState[1] - Math.Sin(x)}");
    });

    [Theory]
    [MemberData(nameof(Cases))]
    public void Observables_that_do_not_fix_a_point_are_named(string solver, int order) => Assert.All(
        new Func<double[], double, double[]>[]
        {
            (z, _) => [-z[0], 200 * (z[0] - z[1]), 0],
            (z, _) => [-z[0], 100 * (z[2] - z[1]), 100 * (z[1] - z[2])],
            (z, _) => [-z[0], 200 * (z[0] + z[2] - z[1]), -z[2]],
            (z, _) => [200 * (1 - z[0]), -z[1], 200 * (z[1] - z[2])],
        },
        derivative =>
        {
            LiftResult result = Simulators.Ode(["x", "y", "w"], derivative).Lift([0.5, 0.3, 0.8], Options(solver, order));
            Assert.True(result.Status == SolveStatus.Undetermined || (solver == "iteration" && !result.Converged),
                result.Message);
        });

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0.3, 0.7)]
    public void Observables_that_are_forgotten_within_a_step_are_never_lifted_silently(double x, double y)
    {
        var deaf = Timestepper.Create(["x", "y"], (_, _, _) => [x, y]);
        Assert.All([(deaf, null), (deaf, 0.01), (Simulators.Sine(), (double?)100)], run =>
        {
            Assert.False(run.Item1.Lift([1, 0.5], new() { Step = run.Item2 }).Converged);
            Assert.All(Enumerable.Range(0, 3), order => Assert.Contains(
                "weakly separated", string.Concat(run.Item1.Lift([1, 0.5], new() { Step = run.Item2, Order = order }).Warnings)));
        });
    }

    [Fact]
    public void A_conserved_mix_of_many_values_is_named_or_else_warned_of_and_keeps_the_value_of_the_guess()
    {
        int unnamed = 0;
        for (int seed = 0; seed < 200; seed++)
        {
            // The weighted sum of y is conserved, and y relaxes to the multiple of the weights that has this sum.
            var random = new Random(seed);
            double[] Draw() => [.. Enumerable.Range(0, 30).Select(_ => (2 * random.NextDouble()) - 1)];
            double[] weights = Draw(), guess = Draw(), decays = [.. Draw().Select(value => 0.4 + (0.35 * value))];
            double[] Kept(double[] y) =>
                [.. weights.Select(weight => weight * TensorPrimitives.Dot<double>(weights, y) / TensorPrimitives.SumOfSquares<double>(weights))];
            double[] Rest(double[] y) => [.. y.Zip(Kept(y), (value, kept) => value - kept)];
            var simulator = Timestepper.Create(["x", "y[30]"], (z, _, _) =>
                [z[0], .. Rest([.. Rest(z[1..]).Zip(decays, (value, decay) => value * decay)]).Zip(Kept(z[1..]), (a, b) => a + b)]);

            LiftResult result = simulator.Lift([1, .. guess], new() { Order = seed % 4 == 0 ? 0 : 1, Step = 1, AbsoluteTolerance = 1e-8 });
            unnamed += result.Order > 0 && result.Status != SolveStatus.Undetermined ? 1 : 0;
            Assert.True(result.Order > 0 || result.Status is SolveStatus.Converged or SolveStatus.Undetermined, result.Message);
            Assert.True(
                result.Order > 0 || !result.Converged || result.Warnings.Any(warning => warning.Contains("conserved quantities")));
            Assert.True(!result.Converged || TensorPrimitives.Distance<double>(result.State.AsSpan(1), Kept(guess)) < 1e-7);
        }

        Assert.InRange(unnamed, 0, 2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2)]
    public void Too_few_observables_of_a_mechanism_or_one_inert_value_among_many_are_named(int order)
    {
        var mechanism = new Lifter(HydrogenOxygen.Create(), Observables.Named("O2", "H2"),
            new() { Order = order, Step = 2e-6, AbsoluteTolerance = 1e-20 });
        Assert.False(mechanism.Lift([2e-7, 1.3e-8]).Converged);

        var field = Timestepper.Create(["x", "y[300]"],
            (z, _, _) => [.. z.Select((value, i) => i is 0 or 78 ? value : z[0] + ((value - z[0]) / (2 + (i % 7))))]);
        LiftResult result = field.Lift([1, .. new double[300]], Options("burst-rpm", order));
        Assert.Equal(SolveStatus.Undetermined, result.Status);
        Assert.Contains("y[77]", result.Message);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void An_error_in_a_lone_slow_direction_is_found_though_its_residual_is_below_the_tolerance(int order)
    {
        // One value of 200 relaxes by 2% a step, and starts 100 tolerances off.
        var field = Timestepper.Create(["x", "y[200]"],
            (z, _, _) => [.. z.Select((value, i) => z[0] + ((value - z[0]) * (i == 50 ? 0.98 : 0.1 + (0.002 * i))))]);
        double[] start = [1, .. new double[200]];
        start[50] = 1 + 1e-4;
        Assert.All(field.Lift(start, Options("burst-rpm", order) with { RelativeTolerance = 1e-6 }).State, value =>
            Assert.Equal(1, value, 1e-6));
    }

    [Fact]
    public void A_weak_separation_is_a_warning_where_the_order_is_given_and_a_good_one_is_not()
    {
        Assert.Contains(
            "weakly separated", Assert.Single(Simulators.Sine(0.7).Lift([1, 0], new() { Order = 1, Step = 0.3 }).Warnings));
        Assert.True(Simulators.Sine(0.7).Lift([1, 0], new() { Order = 1, Step = 0.3 }).Converged);
        Assert.All([0, 1, 2], order =>
        {
            Assert.Empty(Simulators.Sine().Lift([1, 0], Options("burst-rpm", order)).Warnings);
            Assert.Empty(Simulators.Ode(["x", "y"], (z, _) => [1, 100 * (z[0] - z[1])])
                .Lift([0, 0], Options("burst-rpm", order)).Warnings);
        });
    }

    [Fact]
    public void A_simulator_that_stops_short_or_throws_is_an_error_of_ours()
    {
        Assert.Contains("clock says 0.004", Assert.ThrowsAny<SimulatorException>(() =>
            new Recorder(Simulators.Sine(), (time, duration) => time + (0.8 * duration))
                .Lift([1, 0], Options("burst-rpm", 0))).Message);
        Assert.Contains("disk on fire", Assert.Throws<SimulatorException>(() =>
            Simulators.Sine().Through(after: _ => throw new IOException("disk on fire"))
                .Lift([1, 0], Options("burst-rpm", 0))).Message);
        Assert.Contains("returned 1 values, but its state has 2", Assert.Throws<SimulatorException>(() =>
            Simulators.Sine().Through(after: state => state[..1]).Lift([1, 0], Options("burst-rpm", 0))).Message);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_cost_is_counted_the_budget_is_kept_and_a_lift_can_be_cancelled(string solver, int order)
    {
        Assert.All(Enumerable.Range(1, 30), budget =>
        {
            var recorder = new Recorder(Simulators.Sine());
            LiftResult result = recorder.Lift([1, 0], Options(solver, order) with { MaxBursts = budget });
            Assert.Equal((recorder.Bursts.Count, recorder.Bursts.Sum(burst => (long)burst.Count)),
                (result.Bursts, result.SimulatorSteps));
            Assert.Equal(recorder.Bursts.Sum(burst => burst.Step * burst.Count), result.SimulatedTime, 1e-12);
            Assert.InRange(result.Bursts, 1, budget);
            Assert.True(result.Converged || (result.Status == SolveStatus.BudgetSpent && result.Bursts == budget),
                result.Message);
            Assert.True(result.Converged || budget < 15 || solver == "iteration", $"{budget} bursts were not enough.");
        });

        using var source = new CancellationTokenSource();
        var lifter = new Lifter(
            Simulators.Sine(), Observables.Named("x"), Options(solver, order) with { Progress = _ => source.Cancel() });
        Assert.ThrowsAny<OperationCanceledException>(() => lifter.Lift([1], cancellationToken: source.Token));
        Assert.Equal(Math.Sin(1), lifter.Lift([1]).State[1], 0.01);
    }

    private static LiftOptions Options(string solver, int order) =>
        new() { Order = order, Step = 0.005, Solver = Solver.Named(solver) };

    /// <summary>Gives NaN for the last value of a burst whose start it does not like.</summary>
    private sealed class Picky(ITimestepper inner, Func<double[], bool> takes) : ITimestepper
    {
        public TimestepperDescription Description => inner.Description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            bool taken = takes([.. burst.State]);
            inner.Advance(burst, states, cancellationToken);
            states[^1] = taken ? states[^1] : double.NaN;
            return null;
        }
    }
}
