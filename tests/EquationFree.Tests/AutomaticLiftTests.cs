using EquationFree.Models;

namespace EquationFree.Tests;

/// <summary>Lifts with neither step nor order given.</summary>
public class AutomaticLiftTests
{
    [Theory]
    [InlineData(4e6)]
    [InlineData(-1e8)]
    public void A_late_clock_does_not_lengthen_the_step(double time)
    {
        const double Eps = 1e-4;
        LiftResult result = new Lifter(Simulators.Sine(Eps), Observables.Named("x")).Lift([1.0], time: time);
        Assert.Equal(Math.Sin(1), result.State[1], 1e-8);
        Assert.InRange(result.Step, Eps / 10, 2 * Eps);
    }

    private static readonly LiftOptions Options = new() { RelativeTolerance = 0, AbsoluteTolerance = 1e-7 };

    public static TheoryData<double> Separations => [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8];

    [Theory]
    [MemberData(nameof(Separations))]
    public void The_manifold_is_reached_within_300_fast_times(double eps)
    {
        // The enzyme's manifold is 1/2 + ε/32 + O(ε²), with a coefficient below 0.01.
        LiftResult enzyme = new Lifter(MichaelisMenten.Create(), Observables.Named("x"), Options)
            .Lift([1], parameters: [eps, 1, 0.5]);
        Assert.Equal(0.5 + (eps / 32), enzyme.State[1], 1e-7);
        LiftResult spirals = new Lifter(Spirals.Create(), Observables.Named("x"), Options).Lift([1], parameters: [eps]);
        Assert.All(Enumerable.Range(1, 12), i => Assert.Equal(Math.Sin(i / 4.0), spirals.State[i], 1e-7));
        Assert.All([enzyme, spirals], result =>
        {
            Assert.InRange(result.SimulatedTime, 0, 300 * eps);
            Assert.InRange(result.ManifoldError!.Value, 0, 1);
        });
    }

    [Theory]
    [InlineData(1e-18)]
    [InlineData(1e-9)]
    [InlineData(1)]
    [InlineData(3e7)]
    [InlineData(1e15)]
    public void The_unit_of_time_does_not_matter(double unit)
    {
        var recorder = new Recorder(
            Simulators.Ode(["z", "y"], (s, _) => [-s[0] / unit,
                ((((s[0] / (1 + s[0])) - s[1]) / 1e-3) - (s[0] / Math.Pow(1 + s[0], 2))) / unit], 5e-5 * unit));
        Assert.Equal(0.75, recorder.Lift([3, 0], Options).State[1], 1e-7);
        Assert.InRange(recorder.Bursts.Max(burst => burst.Step), 0, 5e-3 * unit);
    }

    [Fact]
    public void Built_in_models_land_on_their_manifolds()
    {
        Assert.Equal(0.5, DavisSkodje.Create().Lift([1, 0], new()).State[1], 5e-9);
        Assert.Equal(412.8, FiveVariable.Create().Lift([-790.2, -791.2, -812, 13, 413], new(), held: 2).State[4], 4e-6);
        Assert.All(WideSpectrum.Create().Lift([1, .. new double[200]], Options).State.Index().Skip(1), y =>
            Assert.Equal(Math.Sin(0.015 * y.Index), y.Item, 1e-7));
        var radicals = new Lifter(HydrogenOxygen.Create(), Observables.Named("O2", "H2", "H2O"),
            new() { RelativeTolerance = 1e-6, AbsoluteTolerance = 1e-30 });
        Assert.Equal(1, radicals.Lift([2.006864540e-7, 1.330840221e-8, 9.752314077e-7]).State[6] / 3.223219508e-11, 1e-6);
    }

    [Fact]
    public void The_slowest_of_the_fast_rates_sets_the_step()
    {
        double[] rates = [0, 1e9, 1e6, 1e4];
        var simulator = Timestepper.Create(["x", "y[3]"], (z, _, step) =>
            [.. z.Select((value, i) => i == 0 ? value * Math.Exp(-step) : Math.Sin(
                z[0] * Math.Exp(-step)) + ((value - Math.Sin(z[0])) * Math.Exp(-rates[i] * step)))]);
        LiftResult result = simulator.Lift([1, 0, 0, 0], Options);
        Assert.All(result.State[1..], y => Assert.Equal(Math.Sin(1), y, 1e-7));
        Assert.InRange(result.Step, 1e-5, 3e-4);
    }

    [Fact]
    public void The_native_step_is_respected_and_the_choice_can_be_pinned()
    {
        var recorder = new Recorder(
            Timestepper.Create(new TimestepperDescription(["x", "y"]) { NativeStep = 7e-5 }, (state, time, step, _) =>
        {
            double[] next = new double[2];
            Simulators.Sine(1e-3).Advance(new Burst(state, time, step), next);
            return next;
        }));
        LiftResult found = recorder.Lift([1, 0], Options);
        Assert.Equal(Math.Sin(1), found.State[1], 1e-7);
        Assert.All(recorder.Bursts, burst => Assert.Equal(Math.Round(burst.Step / 7e-5), burst.Step / 7e-5, 1e-9));
        LiftResult pinned = recorder.Lift([1, 0], Options with { Order = found.Order, Step = found.Step });
        Assert.Equal(found.State[1], pinned.State[1], 2e-7);
        Assert.Null(pinned.ManifoldError);
    }

    [Fact]
    public void A_simulator_that_refuses_short_steps_is_still_lifted()
    {
        var simulator = Timestepper.Create(["x", "y"], (state, time, step) =>
        {
            double[] next = new double[2];
            Simulators.Sine(1e-3).Advance(new Burst(state, time, step), next);
            return step < 1e-4 ? throw new StateRefusedException("The step is too short.") : next;
        });
        Assert.Equal(Math.Sin(1), simulator.Lift([1, 0], Options).State[1], 1e-7);
    }

    [Theory]
    [InlineData(1, "F6", 1e-3, 1e-12)]
    [InlineData(1, "F8", 1e-3, 1e-6)]
    [InlineData(1, "R", 1e-8, 1e-30)]
    [InlineData(1, "R", 1e-8, 1e-16)]
    [InlineData(1e6, "R", 1e-8, 1e-12)]
    [InlineData(1e19, "R", 1e-8, 1e-12)]
    public void Rounding_that_erases_a_change_of_a_zero_guess_is_not_taken_for_relaxation(
        double size, string format, double relative, double absolute)
    {
        var simulator = Simulators.Sine(1e-3)
            .Through(z => [z[0] / size, z[1] / size], z => Simulators.Printed(format)([z[0] * size, z[1] * size]));
        LiftResult result = simulator.Lift([size, 0], new() { RelativeTolerance = relative, AbsoluteTolerance = absolute });
        Assert.Equal(Math.Sin(1), result.State[1] / size, relative + absolute);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Rounding_in_a_transform_of_many_zeros_is_not_taken_for_relaxation(bool refusesNegatives) =>
        Assert.All(Enumerable.Range(0, 20), seed =>
    {
        var random = new Random(seed);
        double[] rates = [.. Enumerable.Range(0, 60).Select(_ => 1e3 * (1 + random.NextDouble()))];
        var simulator = Simulators.Mixed(rates, seed).Through(
            z => refusesNegatives && z.Min() < 0 ? throw new StateRefusedException("An amount is negative.") : z);
        LiftResult result = simulator.Lift([1, .. new double[60]], Options);
        Assert.All(result.State.Index().Skip(1), y => Assert.Equal(2 + Math.Sin(y.Index / 30.0), y.Item, 1e-7));
    });

    [Fact]
    public void A_step_that_suits_only_the_quickest_of_mixed_rates_is_lengthened() =>
        Assert.All(Enumerable.Range(0, 60), seed =>
    {
        LiftResult result = Simulators.Mixed([3e7, 1e4], seed, bend: 0.3).Lift([1, 0, 0], Options);
        Assert.All([1, 2], i => Assert.Equal(2 + Math.Sin(i), result.State[i], 1e-7));
    });

    [Theory]
    [InlineData(1e2)]
    [InlineData(1e3)]
    [InlineData(3e3)]
    [InlineData(1e4)]
    public void A_recombination_from_zero_is_not_leapt_over(double rate)
    {
        var recorder = new Recorder(Simulators.Ode(["x", "y"], (z, _) => [0, rate * (z[0] - (z[1] * z[1]))], 0.05 / rate));
        Assert.Equal(Math.Sqrt(2), recorder.Lift([2, 0], Options).State[1], 1e-7);
        Assert.InRange(recorder.Bursts.Max(burst => burst.Step), 0, 10 / rate);
    }

    [Theory]
    [InlineData(3e2)]
    [InlineData(1e3)]
    [InlineData(3e3)]
    public void Growth_from_a_start_that_repels_is_not_leapt_over(double rate)
    {
        var recorder = new Recorder(
            Simulators.Ode(["x", "y"], (z, _) => [z[1] - 0.2, rate * (z[0] + z[1] - Math.Pow(z[1], 3))], 0.05 / rate));
        LiftResult result = recorder.Lift([0.2, 0], Options);
        Assert.True(result.Status is SolveStatus.Converged or SolveStatus.Repelling, result.Message);
        Assert.InRange(recorder.Bursts.Max(burst => burst.Step), 0, 15 / rate);
    }

    [Fact]
    public void An_observable_that_starts_at_zero_does_not_slow_the_search()
    {
        var simulator = Simulators.Ode(["x", "product", "y"], (z, _) => [-z[0], z[0], (1e3 * (z[0] - z[2])) - z[0]], 5e-5);
        LiftOptions options = new() { AbsoluteTolerance = 1e-30 };
        LiftResult early = simulator.Lift([1, 0, 0], options, held: 2), late = simulator.Lift([1, 1, 0], options, held: 2);
        Assert.Equal(1, early.State[2], 1e-8);
        Assert.InRange(early.SimulatorSteps, 0, late.SimulatorSteps + 10);
    }

    [Theory]
    [MemberData(nameof(Simulators.Solvers), MemberType = typeof(Simulators))]
    public void The_error_of_a_solver_is_not_taken_for_a_weak_separation(string solver) =>
        Assert.All(Enumerable.Range(0, 20), seed =>
    {
        LiftResult result = Simulators.Mixed([1e4, 2e4, 4e4], seed, bend: 0.3)
            .Lift([1, 2, 2, 2], Options with { Solver = Solver.Named(solver), Step = 2e-4 });
        Assert.All([1, 2, 3], i => Assert.Equal(2 + Math.Sin(2 * i / 3.0), result.State[i], 1e-7));
    });

    [Fact]
    public void An_order_whose_root_is_not_found_is_named()
    {
        // Bursts of order 2 reach a time at which the law changes, so that their condition has no root.
        var simulator = Timestepper.Create(["x", "y"], (z, time, _) =>
            [z[0], time < 1.5 ? z[1] + (0.5 * (z[0] + (0.01 * time) - z[1])) : 5 + (z[1] * z[1])]);
        LiftResult result = simulator.Lift([1, 0], Options with { Step = 1 });
        Assert.False(result.Converged);
        Assert.Contains("no root of order 2", result.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_value_that_prints_as_zero_is_not_a_root()
    {
        var simulator = Simulators.Sine(1e-3).Through(after: Simulators.Printed("F6"));
        Assert.Equal(SolveStatus.NoiseFloor, simulator.Lift([1, 0], new() { Order = 0, Step = 1e-10 }).Status);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void A_trace_below_the_absolute_tolerance_may_set_the_rates(double guess)
    {
        // The trace settles on 1e-13 x, and consumes the product, which settles on x / (1 + x).
        var simulator = Simulators.Ode(["x", "trace", "product"],
            (z, _) => [0, 3e3 * ((1e-13 * z[0]) - z[1]), 2e3 * (z[0] - (z[2] * (1 + (1e13 * z[1]))))], 1e-5);
        Assert.Equal(0.5, simulator.Lift([1, 1e-13 * guess, guess], new() { RelativeTolerance = 1e-2 }).State[2], 5e-3);
    }

    [Fact]
    public void When_orders_stop_helping_the_best_is_returned_and_the_cause_named()
    {
        LiftResult weak = new Lifter(Spirals.Create(), Observables.Named("x"), Options).Lift([1], parameters: [0.3]);
        Assert.Equal(SolveStatus.WeakSeparation, weak.Status);
        Assert.True(weak.ManifoldError > 1);

        LiftResult noisy = Simulators.Sine().Through(after: Simulators.Printed("E5")).Lift([1, 0], Options);
        Assert.Equal(SolveStatus.NoiseFloor, noisy.Status);
        Assert.Equal(Math.Sin(1), noisy.BestState[1], 1e-3);
        Assert.Equal(Math.Sin(1), Simulators.Sine().Through(after: Simulators.Printed("E5"))
            .Lift([1, 0], Options with { AbsoluteTolerance = 1e-4 }).State[1], 1e-4);
    }

    [Fact]
    public void A_success_is_on_the_manifold_whatever_the_separation_and_the_point() =>
        Assert.All(Enumerable.Range(0, 1500), k =>
    {
        var random = new Random(k);
        double eps = Math.Pow(10, -3 * random.NextDouble()), x = 6 * random.NextDouble(),
            tolerance = Math.Pow(10, -2 - (8 * random.NextDouble()));
        LiftResult result = Simulators.Sine(eps).Lift([x, 0], Options with { AbsoluteTolerance = tolerance });
        Assert.True(result.Converged ? Math.Abs(result.State[1] - Math.Sin(x)) <= tolerance : eps > 0.01, result.Message);
    });

    [Fact]
    public void A_table_follows_a_fast_rate_that_changes_by_decades()
    {
        var simulator = Timestepper.Create(["x", "y"], (z, _, step) =>
            [z[0] * Math.Exp(-step), Math.Sin(z[0] * Math.Exp(-step))
                + ((z[1] - Math.Sin(z[0])) * Math.Exp(-Math.Pow(10, 2 + z[0]) * z[0] * (1 - Math.Exp(-step))))]);
        var lifter = new Lifter(simulator, Observables.Named("x"), Options);
        Assert.All(Enumerable.Range(-40, 81).Select(k => 1 + (Math.Abs(k) / 10.0)), x =>
            Assert.Equal(Math.Sin(x), lifter.Lift([x]).State[1], 1e-7));
    }

    [Fact]
    public void Simulators_with_nothing_fast_end_the_search()
    {
        Assert.Equal(
            SolveStatus.NoResponse, Timestepper.Create(["x", "y"], (state, _, _) => state).Lift([1, 1], Options).Status);
        var recorder = new Recorder(Simulators.Ode(["x", "y"], (z, _) => [-z[0], 0], 0.01));
        Assert.Equal(SolveStatus.NoResponse, recorder.Lift([1, 1], Options).Status);
        Assert.InRange(recorder.Bursts.Max(burst => burst.Step), 0, 100);
    }
}
