using EquationFree.Models;
using static EquationFree.Tests.Reference;

namespace EquationFree.Tests;

public class IntegrationTests
{
    private static readonly double[] Enzyme = [1e-4, 1, 0.5];

    [Theory]
    [InlineData(0)]
    [InlineData(2.5e-5)]
    public void The_enzyme_reaches_1e_8_for_a_sliver_of_the_time(double nativeStep)
    {
        var simulator = Timestepper.FromRightHandSide(
            new TimestepperDescription(["x", "y"]) { NativeStep = nativeStep },
            (z, _, _, f) => (f[0], f[1]) = (-z[0] + ((z[0] + 0.5) * z[1]), (z[0] - ((z[0] + 1) * z[1])) / 1e-4),
            2.5e-5);
        var recorder = new Recorder(simulator);
        var integrator = new ProjectiveIntegrator(recorder, Observables.Named("x"), Tolerance(1e-9));
        var points = integrator.Integrate([1, 0], 0, 6).ToList();
        Assert.Equal((0, 6), (points[0].Time, points[^1].Time));
        Assert.Equal(EnzymeEnd, points[^1].State[0], 1e-8);
        Assert.InRange(integrator.SimulatedTime, 0, 0.03);
        Assert.Equal(recorder.Bursts.Sum(burst => burst.Count * burst.Step), integrator.SimulatedTime, 1e-12);
        Assert.Empty(points.SelectMany(point => point.Warnings));
    }

    [Fact]
    public void The_error_falls_with_the_tolerance_at_an_order_above_five()
    {
        // Ten turns of a slow rotation, with y slaved to it.
        var simulator = Simulators.Ode(["a", "b", "y"],
            (z, _) => [-z[1], z[0] + (z[2] - (z[0] * z[0])), (((z[0] * z[0]) - z[2]) / 1e-5) - (2 * z[0] * z[1])], 2e-6);
        double[] tolerances = [1e-4, 1e-6, 1e-8];
        var runs = tolerances.Select(tolerance =>
        {
            var points = new ProjectiveIntegrator(simulator, Observables.Named("a", "b"), Tolerance(tolerance))
                .Integrate([1, 0, 1], 0, 20).ToList();
            return (Steps: points.Count,
                Error: double.Hypot(points[^1].State[0] - Math.Cos(20), points[^1].State[1] - Math.Sin(20)));
        }).ToList();
        Assert.All(runs.Zip(tolerances), run => Assert.InRange(run.First.Error, 0, 10 * run.Second));
        Assert.True(runs[2].Error < runs[1].Error / 10 && runs[1].Error < runs[0].Error / 10);
        Assert.InRange(Math.Log(runs[0].Error / runs[2].Error) / Math.Log((double)runs[2].Steps / runs[0].Steps), 5, 20);
    }

    [Theory]
    [InlineData(IntegrationMethod.Euler, 1)]
    [InlineData(IntegrationMethod.RungeKutta4, 4)]
    public void Fixed_steps_have_their_order_between_steps_too_and_land_on_the_end(IntegrationMethod method, int order)
    {
        double[] Errors(double step)
        {
            var options = Tolerance(1e-10) with { Method = method, Step = step, StartLifted = true, OutputTimes = [1.013] };
            var points = new ProjectiveIntegrator(Simulators.Sine(1e-4), Observables.Named("x"), options)
                .Integrate([1, 0], 0, 2.003).Where(point => point.IsRequested).ToList();
            Assert.Equal([0, 1.013, 2.003], points.Select(point => point.Time));
            return [.. points.Skip(1).Select(point => Math.Abs(point.State[0] - Math.Exp(-point.Time)))];
        }

        Assert.All(Errors(0.1).Zip(Errors(0.05)), errors =>
            Assert.Equal(order, Math.Log2(errors.First / errors.Second), 0.3));
    }

    [Fact]
    public void Output_times_are_served_in_the_layer_and_after_it_and_the_layer_shifts_the_slow_solution()
    {
        double[] times = [1e-5, 1.7e-4, 0.5, 1, Math.PI];
        var options = Tolerance(1e-9) with { OutputTimes = [.. times.Reverse(), 1, -1, 7] };
        var integrator = new ProjectiveIntegrator(MichaelisMenten.Create(100), Observables.Named("x"), options);
        var all = integrator.Integrate([1, 0], 0, 6, Enzyme).ToList();
        Assert.Equal(all.Select(point => point.Time).Order(), all.Select(point => point.Time));
        Assert.Equal([0, .. times, 6], all.Where(point => point.IsRequested).Select(point => point.Time));
        Assert.All(all.Where(point => point.IsRequested).Skip(1), point =>
            Assert.All(Direct(MichaelisMenten.Create(point.Time < 0.1 ? 100 : 8), [1, 0], point.Time, Enzyme)
                .Zip(point.State), pair => Assert.Equal(pair.First, pair.Second, 1e-8)));

        var lifted = new ProjectiveIntegrator(
            MichaelisMenten.Create(), Observables.Named("x"), options with { StartLifted = true });
        Assert.InRange(lifted.Integrate([1, 0], 0, 6, Enzyme).Last().State[0] - EnzymeEnd, 1e-6, 1e-4);
    }

    [Fact]
    public void A_time_between_native_steps_is_interpolated()
    {
        var simulator = Timestepper.Create(new TimestepperDescription(["x", "y"]) { NativeStep = 1e-5 },
            (z, _, step, _) => [z[0], z[1] * Math.Exp(-step / 1e-3)]);
        Assert.Equal(Math.Exp(-0.12345), new ProjectiveIntegrator(simulator, Observables.Named("x"))
            .Integrate([1, 1], 0, 1.2345e-4).Last().State[1], 1e-10);
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-6)]
    public void Davis_Skodje_follows_its_closed_form(double eps)
    {
        double[] end = new ProjectiveIntegrator(DavisSkodje.Create(), Observables.Named("z"), Tolerance(1e-8))
            .Integrate([3, 0], 0, 4, [eps]).Last().State;
        Assert.Equal(3 * Math.Exp(-4), end[0], 1e-7);
        Assert.Equal(1 / (1 + (Math.Exp(4) / 3)), end[1], 1e-7);
    }

    [Fact]
    public void Stiff_chemistry_agrees_with_a_direct_run()
    {
        double[] mixture = [7e-7, 1e-15, 0, 0, 1e-6, 0, 0];
        var burning = new ProjectiveIntegrator(HydrogenOxygen.Create(), Observables.Named("O2", "H2", "H2O"),
            new() { RelativeTolerance = 1e-5, AbsoluteTolerance = 1e-20 });
        var points = burning.Integrate(mixture, 0, 1e-2).ToList();
        Assert.All(Direct(HydrogenOxygen.Create(), mixture, 1e-2, []).Zip(points[^1].State), pair =>
            Assert.Equal(1, pair.Second / pair.First, 1e-4));

        // Robertson's problem.
        var robertson = Simulators.Ode(["a", "b", "c"], (z, _) => [(1e4 * z[1] * z[2]) - (0.04 * z[0]),
            (0.04 * z[0]) - (1e4 * z[1] * z[2]) - (3e7 * z[1] * z[1]), 3e7 * z[1] * z[1]], 2e-5);
        var integrator = new ProjectiveIntegrator(
            robertson, Observables.Named("a", "c"), new() { RelativeTolerance = 1e-7, AbsoluteTolerance = 1e-12 });
        Assert.All(integrator.Integrate([1, 0, 0], 0, 40).Last().State.Zip(RobertsonEnd),
            pair => Assert.Equal(1, pair.First / pair.Second, 1e-6));
        Assert.InRange(integrator.SimulatedTime, 0, 1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Forcing_is_followed_smooth_or_not_from_any_start_time(bool jumps)
    {
        var simulator = Simulators.Ode(["x", "y"], (z, t) => [z[1] - z[0],
            ((jumps ? t > 12.00001 ? 1 : 0 : Math.Sin(3 * t)) + (0.3 * z[0] * z[0]) - z[1]) / 1e-4], 2e-5);
        var integrator = new ProjectiveIntegrator(simulator, Observables.Named("x"), Tolerance(jumps ? 1e-5 : 1e-8));
        double[] direct = new double[2];
        simulator.Advance(new Burst([0, 1], 10, 4), direct);
        Assert.Equal(direct[0], integrator.Integrate([0, 1], 10, 14).Last().State[0], jumps ? 1e-4 : 1e-7);
        Assert.InRange(integrator.SimulatedTime, 0, 0.4);
    }

    [Fact]
    public void A_jump_off_the_edge_of_the_manifold_is_run_directly_and_said()
    {
        var vanDerPol = Simulators.Ode(["x", "y"], (z, _) => [z[1], (z[1] - z[0] - (z[1] * z[1] * z[1] / 3)) / 1e-4], 5e-6);
        var points = new ProjectiveIntegrator(vanDerPol, Observables.Named("x"), Tolerance(1e-6))
            .Integrate([0, 2], 0, 1).ToList();
        Assert.Equal(Direct(vanDerPol, [0, 2], 1, [])[0], points[^1].State[0], 1e-4);
        Assert.Contains(points[^1].Warnings, warning => warning.Contains("run directly", StringComparison.Ordinal));
    }

    [Fact]
    public void A_refused_state_shortens_the_step()
    {
        int refusals = 0;
        var simulator = Simulators.Sine(1e-4)
            .Through(before: z => z[0] >= 0 ? z : throw new StateRefusedException($"Refusal {++refusals}."));
        var options = new IntegrationOptions { Method = IntegrationMethod.Euler, Step = 1.5, StartLifted = true };
        var points = new ProjectiveIntegrator(simulator, Observables.Named("x"), options).Integrate([1, 0], 0, 1.5).ToList();
        Assert.Equal([0, 0.75, 1.5], points.Select(point => point.Time));
        Assert.Equal(0.25 * 0.25, points[^1].State[0], 1e-6);
        Assert.NotEqual(0, refusals);
    }

    [Fact]
    public void What_would_be_wrong_or_dear_is_said()
    {
        var unseparated = new ProjectiveIntegrator(DavisSkodje.Create(), Observables.Named("z"))
            .Integrate([3, 0], 0, 4, [0.7]).ToList();
        Assert.Equal(Direct(DavisSkodje.Create(), [3, 0], 4, [0.7])[1], unseparated[^1].State[1], 1e-7);
        Assert.Contains("not separated", unseparated[^1].Warnings[0]);

        var lowOrder = new ProjectiveIntegrator(
            MichaelisMenten.Create(), Observables.Named("x"), Tolerance(1e-9), new() { Order = 0, Step = 5e-5 });
        Assert.Contains(
            "order may put", Assert.Single(lowOrder.Integrate([1, 0], 0, 6, Enzyme).SelectMany(point => point.Warnings)));

        var noisy = new ProjectiveIntegrator(Simulators.Sine(1e-5).Through(after: Simulators.Printed("E7")),
            Observables.Named("x"), Tolerance(1e-5), new() { Step = 1e-5 });
        TrajectoryPoint last = noisy.Integrate([1, 0], 0, 6).Last();
        Assert.Equal(SolveStatus.NoiseFloor, last.Status);
        Assert.Throws<InvalidOperationException>(() => last.State);

        var still = new ProjectiveIntegrator(Timestepper.Create(["x", "y"], (z, _, _) => z),
            Observables.Named("x"), new() { MaxDirectSteps = 100 }, new() { Step = 1e-3 });
        Assert.Equal(SolveStatus.NoResponse, still.Integrate([1, 0], 0, 6).Last().Status);
    }

    [Fact]
    public void A_noisy_simulator_gets_a_longer_burst()
    {
        var single = Simulators.Sine(1e-6).Through(after: z => [(float)z[0], (float)z[1]]);
        Assert.Equal(Math.Exp(-3), new ProjectiveIntegrator(single, Observables.Named("x"), Tolerance(1e-3))
            .Integrate([1, 0], 0, 3).Last().State[0], 1e-2);
    }

    [Theory]
    [InlineData(3e-8, 1e-11)]
    [InlineData(2e-8, 1e-10)]
    public void A_longer_burst_is_tried_whenever_noise_outgrows_the_derivative(double early, double late)
    {
        // x = 1 / (1 + t). Its noise first grows with the step, as that of substeps does, and later stays as x slows down.
        var simulator = Timestepper.Create(["x", "y"], (z, time, step) =>
        {
            double x = z[0] / (1 + (z[0] * step)), noise = time < 3 ? early * step : late;
            return [x * (1 + (noise * Math.Sin(1e15 * x))), 1 + ((z[1] - 1) * Math.Exp(-step / 1e-4))];
        });
        TrajectoryPoint last = new ProjectiveIntegrator(
            simulator, Observables.Named("x"), new() { RelativeTolerance = 1e-6, AbsoluteTolerance = 1e-20 })
            .Integrate([1, 0], 0, 1e4).Last();
        Assert.Equal(1, last.State[0] * (1 + 1e4), 1e-5);
    }

    [Fact]
    public void An_error_that_every_restart_makes_alike_gets_a_longer_burst()
    {
        // At the step that the search finds, this would add up to some hundreds of tolerances.
        var simulator = Simulators.Sine(1e-5).Through(after: z => [z[0] * (1 + 1e-11), z[1]]);
        Assert.Equal(Math.Exp(-3), new ProjectiveIntegrator(simulator, Observables.Named("x"), new() { AbsoluteTolerance = 1e-12 })
            .Integrate([1, 0], 0, 3).Last().State[0], 1e-7 * Math.Exp(-3));
    }

    [Fact]
    public void Noise_that_sets_in_on_the_way_is_named_as_the_cause()
    {
        var simulator = Simulators.Sine(1e-5).Through(after: z => z[0] > 0.3 ? z : [Math.Round(z[0], 9), z[1]]);
        TrajectoryPoint last = new ProjectiveIntegrator(
            simulator, Observables.Named("x"), Tolerance(1e-5), new() { Step = 1e-5 }).Integrate([1, 0], 0, 6).Last();
        Assert.Equal(SolveStatus.NoiseFloor, last.Status);
        Assert.InRange(last.Time, 1, 6);
    }

    [Theory]
    [InlineData(0.9)]
    [InlineData(1)]
    [InlineData(1.1)]
    public void Noise_at_the_edge_of_the_tolerance_is_named_or_else_the_run_is_right(double start)
    {
        var simulator = Simulators.Sine(1e-5).Through(after: z => z[0] > 0.3 ? z : [Math.Round(z[0], 10), z[1]]);
        TrajectoryPoint last = new ProjectiveIntegrator(
            simulator, Observables.Named("x"), Tolerance(1e-5), new() { Step = 1e-5 }).Integrate([start, 0], 0, 6).Last();
        Assert.True(last.Status is SolveStatus.NoiseFloor or SolveStatus.Converged, last.Message);
        Assert.InRange(last.Time, 1, 6);
        Assert.Equal(start * Math.Exp(-last.Time), last.BestState[0], 1e-4);
    }

    [Fact]
    public void A_run_is_lazy_can_be_cancelled_and_may_be_empty()
    {
        using var source = new CancellationTokenSource();
        var integrator = new ProjectiveIntegrator(Simulators.Sine(1e-4), Observables.Named("x"));
        Assert.Equal([1, 0], Assert.Single(integrator.Integrate([1, 0], 2, 2)).State);
        using var points = integrator.Integrate([1, 0], 0, 6, default, source.Token).GetEnumerator();
        Assert.True(points.MoveNext());
        Assert.Equal(0, integrator.SimulatorSteps);
        source.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() => points.MoveNext());
        Assert.Throws<ArgumentException>(() => integrator.Integrate([1, 0], 2, 1));
    }

    [Fact]
    public void The_coarse_timestepper_and_derivative_follow_the_slow_flow()
    {
        var coarse = new CoarseTimestepper(
            new Lifter(MichaelisMenten.Create(), Observables.Named("x"), new() { Order = 3, Step = 0.005 }));
        Assert.Equal(new Variable("x"), Assert.Single(coarse.Description.Variables));
        double manifold = EnzymeTable[^1].Manifold;
        Assert.Equal(-1 + (1.5 * manifold), coarse.Derivative([1])[0], 1e-8);
        double[] states = new double[2];
        coarse.Advance(new Burst([1], 0, 0.25, 2, [0.01, 1, 0.5]), states);
        Assert.Equal(Direct(MichaelisMenten.Create(), [1, manifold], 0.5, [0.01, 1, 0.5])[0], states[1], 1e-9);

        var single = Simulators.Sine(1e-6).Through(after: z => [(float)z[0], (float)z[1]]);
        var noisy = new CoarseTimestepper(new Lifter(single, Observables.Named("x"), new() { RelativeTolerance = 1e-4 }));
        Assert.Contains("longer step", Assert.Throws<StateRefusedException>(() => noisy.Derivative([1.3])).Message);

        var broken = new CoarseTimestepper(
            new Lifter(Timestepper.Create(["x", "y"], (z, _, _) => z), Observables.Named("x"), new() { Step = 1 }));
        Assert.Contains("stand still", Assert.Throws<StateRefusedException>(() => broken.Derivative([1])).Message);
    }

    [Fact]
    public void The_sample_with_an_integrator_of_its_own_is_right()
    {
        (double end, double simulatedTime) = OwnIntegrator.Program.Integrate();
        Assert.Equal(3 * Math.Exp(-4), end, 1e-6);
        Assert.InRange(simulatedTime, 0, 0.04);
    }

    private static IntegrationOptions Tolerance(double tolerance) =>
        new() { RelativeTolerance = tolerance, AbsoluteTolerance = tolerance };

    private static double[] Direct(ITimestepper simulator, double[] start, double duration, double[] parameters)
    {
        double[] end = new double[start.Length];
        simulator.Advance(new Burst(start, 0, duration, 1, parameters), end);
        return end;
    }
}
