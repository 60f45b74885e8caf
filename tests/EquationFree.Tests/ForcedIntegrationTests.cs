namespace EquationFree.Tests;

/// <summary>Runs that a step's own error estimate would get wrong. Each has a closed form.</summary>
public class ForcedIntegrationTests
{
    private const double Eps = 1e-4;

    [Theory]
    [InlineData(3.025)]
    [InlineData(3.0301)]
    public void An_output_time_in_a_pulse_or_on_its_edge_makes_the_run_follow_it(double start)
    {
        var points = Run(Pulsed([start], 0.02), new() { OutputTimes = [3.03, 3.04] });
        Assert.Equal([0, 3.03, 3.04, 4], points.Where(point => point.IsRequested).Select(point => point.Time));
        Assert.Equal(points.Select(point => point.Time).Distinct().Order(), points.Select(point => point.Time));
        Assert.Equal(Response(start, 0.02), points[^1].State[0], 1e-6);
    }

    [Fact]
    public void A_pulse_that_any_step_has_hit_is_followed_and_said()
    {
        int hits = 0;
        foreach (double start in Enumerable.Range(0, 12).Select(k => 3 + (0.011 * k)))
        {
            List<double> clocks = [];
            var points = Run(new Recorder(Pulsed([start], 0.04), (time, _) => { clocks.Add(time); return null; }), new());
            if (clocks.Any(time => time > start && time < start + 0.04))
            {
                hits++;
                Assert.Equal(Response(start, 0.04), points[^1].State[0], 1e-6);
                Assert.Contains(points.SelectMany(point => point.Warnings), IsOfPulse);
            }
        }

        Assert.NotEqual(0, hits);
    }

    [Fact]
    public void Steps_do_not_keep_time_with_a_train_of_pulses()
    {
        double[] starts = [.. Enumerable.Range(0, 15).Select(k => 0.15 + (0.25 * k))];
        Assert.Contains(Run(Pulsed(starts, 0.03), new()).SelectMany(point => point.Warnings), IsOfPulse);

        var points = Run(Pulsed(starts, 0.03), new() { Step = 0.025 });
        Assert.Equal(starts.Sum(start => Response(start, 0.03)), points[^1].State[0], 1e-6);
        Assert.DoesNotContain(points.SelectMany(point => point.Warnings), IsOfPulse);
    }

    [Fact]
    public void A_pulse_longer_than_the_steps_needs_no_warning()
    {
        var points = Run(Pulsed([2.3], 0.4), new());
        Assert.Equal(Response(2.3, 0.4), points[^1].State[0], 1e-6);
        Assert.DoesNotContain(points.SelectMany(point => point.Warnings), IsOfPulse);
    }

    [Fact]
    public void A_fixed_order_is_judged_after_a_quiet_start_too()
    {
        var simulator = Simulators.Ode(["x", "y"], (z, t) => [z[1] - z[0], (Math.Pow(t / 4, 8) - z[1]) / 1e-3], 1e-4);
        var integrator = new ProjectiveIntegrator(
            simulator, Observables.Named("x"), new() { AbsoluteTolerance = 1e-8 }, new() { Order = 0, Step = 1e-3 });
        var points = integrator.Integrate([0, 0], 0, 4).ToList();
        double[] direct = new double[2];
        simulator.Advance(new Burst([0, 0], 0, 4), direct);
        Assert.InRange(Math.Abs(points[^1].State[0] - direct[0]), 1e-6, 1);
        Assert.Contains(points.SelectMany(point => point.Warnings), text => text.Contains("order may put"));
    }

    [Fact]
    public void Errors_do_not_pile_up_over_thirty_turns()
    {
        var simulator = Simulators.Ode(
            ["a", "b", "y"], (z, _) => [-z[1] - (z[2] - z[0]), z[0], ((z[0] - z[2]) / 1e-5) - z[1]], 4e-6);
        double[] end = new ProjectiveIntegrator(
            simulator, Observables.Named("a", "b"), new() { RelativeTolerance = 1e-7, AbsoluteTolerance = 1e-7 })
            .Integrate([1, 0, 1], 0, 200).Last().State;
        Assert.InRange(double.Hypot(end[0] - Math.Cos(200), end[1] - Math.Sin(200)), 0, 1e-6);
    }

    [Fact]
    public void A_clock_far_from_zero_loses_no_time()
    {
        double[] end = new ProjectiveIntegrator(
            Simulators.Sine(Eps), Observables.Named("x"), new() { RelativeTolerance = 1e-10, AbsoluteTolerance = 1e-10 })
            .Integrate([1, 0], 1.7e9, 1.7e9 + 1).Last().State;
        Assert.Equal(Math.Exp(-1), end[0], 1e-9);
    }

    private static bool IsOfPulse(string warning) => warning.Contains("pulse", StringComparison.Ordinal);

    /// <summary>What a pulse leaves in x at time 4.</summary>
    private static double Response(double start, double length) => Math.Exp(start + length - 4) - Math.Exp(start - 4);

    /// <summary>The exact flow of x′ = −x + pulses, with y relaxing to 1.</summary>
    private static ITimestepper Pulsed(double[] starts, double length) => Timestepper.Create(["x", "y"], (z, time, step) =>
    {
        double Left(double at) => Math.Exp(Math.Clamp(at - time, 0, step) - step);
        return [(z[0] * Math.Exp(-step)) + starts.Sum(start => Left(start + length) - Left(start)),
            1 + ((z[1] - 1) * Math.Exp(-step / Eps))];
    });

    private static List<TrajectoryPoint> Run(ITimestepper simulator, IntegrationOptions options) =>
        [.. new ProjectiveIntegrator(simulator, Observables.Named("x"), options with { AbsoluteTolerance = 1e-7 })
            .Integrate([0, 0], 0, 4)];
}
