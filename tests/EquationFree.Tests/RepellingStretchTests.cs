using System.Numerics;

namespace EquationFree.Tests;

/// <summary>
/// Runs whose manifold repels only for short stretches. In each a ramp <c>x' = 1</c> sets the rate λ(x) of a population,
/// <c>z' = z (λ − 100 z)</c>, and <c>q' = z</c> sums its outbreaks. Neither observable shows anything of λ while z is extinct.
/// </summary>
public class RepellingStretchTests
{
    private static readonly IntegrationOptions Options = new() { RelativeTolerance = 1e-7, AbsoluteTolerance = 1e-9 };

    [Fact]
    public void A_window_far_shorter_than_the_steps_is_found_wherever_it_falls() => Assert.All(Enumerable.Range(0, 8), k =>
    {
        // The steps are up to 1.25 long, and the manifold repels for 0.34.
        double centre = 1 + (0.16 * k);
        AssertOutbreaks(x => -40 + (700 * Bell((x - centre) / 0.1)), 40, Options);
    });

    [Theory]
    [InlineData(150)]
    [InlineData(400)]
    [InlineData(1100)]
    public void No_season_is_lost_however_long_the_run(double until) =>
        AssertOutbreaks(x => -40 + (60 * Math.Cos(x + 2)), until, Options, immigration: 1e-12);

    [Fact]
    public void A_rate_that_varies_is_resolved_until_its_peaks_repel() => Assert.All(Enumerable.Range(0, 3), k =>
    {
        // Even the samples for an extinct value are over half a period apart, and only one peak rises above zero.
        double peak = Math.Tau * (20 + k);
        AssertOutbreaks(x => -30 + ((20 + (60 * Bell((x - peak) / 3))) * Math.Cos(x)), 600, Options, immigration: 1e-12);
    });

    [Fact]
    public void After_one_stretch_no_other_like_it_is_passed_over() => Assert.All(Enumerable.Range(0, 3), k =>
    {
        // The rate is constant between the windows. An output time shows the first, and nothing announces the others.
        double[] starts = [3, 41 + (1.7 * k), 97 + (2.3 * k), 160 + k];
        AssertOutbreaks(
            x => -50 + starts.Sum(start => 200 * Math.Pow(Bell((x - start) / 0.3), Math.Pow((x - start) / 0.3, 2))), 400,
            Options with { OutputTimes = [3] }, immigration: 1e-12);
    });

    [Fact]
    public void A_short_Hopf_window_among_other_slaved_values_is_found() => Assert.All(Enumerable.Range(0, 8), k =>
    {
        // w' = (λ (1 − |w|²) + 200i) w has a closed form. Its distance is back at its first value where ∫ λ dt = 0.
        double centre = 1.2 + (0.13 * k);
        double Gain(double x) => (-50 * x) + (50 * centre * (1 + Math.Tanh((x - centre) / 0.08)) / 2);
        var model = Timestepper.Create(["x", "a", "b", .. Enumerable.Range(0, 20).Select(i => $"c{i}")], (z, _, step) =>
        {
            Complex w = new(z[1], z[2]);
            double square = w.Magnitude * w.Magnitude, gain = Gain(z[0] + step) - Gain(z[0]);
            w *= Complex.FromPolarCoordinates(1 / Math.Sqrt(square + ((1 - square) * Math.Exp(-2 * gain))), 200 * step);
            return [z[0] + step, w.Real, w.Imaginary,
                .. z[3..].Select((c, i) => 1 + ((c - 1) * Math.Exp(-(100 + (9 * i)) * step)))];
        });
        double after = centre + 0.22, odds = 0.01 / 0.99 * Math.Exp(2 * (Gain(after) - Gain(0)));
        TrajectoryPoint point = new ProjectiveIntegrator(
                model, Observables.Named("x"), Options with { AbsoluteTolerance = 1e-12, OutputTimes = [after] })
            .Integrate([0, 0.1, 0, .. new double[20]], 0, 30).First(point => point.Time == after);
        Assert.Equal(1, double.Hypot(point.State[1], point.State[2]) / Math.Sqrt(odds / (1 + odds)), 1e-3);
    });

    [Fact]
    public void A_repetition_that_meets_an_outbreak_which_no_sample_saw_says_so() => Assert.All(Enumerable.Range(0, 3), k =>
    {
        // The first window is a hundredth of a step. The second is long, and has the run repeated.
        ITimestepper model = Population(
            x => -50 + (500 * Bell(Math.Pow((x - 21 - k) / 0.06, 2))) + (200 * Bell((x - 60) / 2)), 1e-12, 2e-4);
        double[] reference = new double[3];
        model.Advance(new Burst([0, 0, 0.1], 0, 40), reference);
        var points = new ProjectiveIntegrator(model, Observables.Named("x", "q"), Options with { OutputTimes = [40] })
            .Integrate([0, 0, 0.1], 0, 400).TakeWhile(point => point.Time < 70).ToList();
        Assert.Equal(
            Math.Abs(points.First(point => point.Time == 40).State[1] - reference[1]) > 1e-4,
            points.SelectMany(point => point.Warnings).Any(text => text.Contains("may be wrong")));
    });

    [Fact]
    public void A_rate_that_varies_but_never_repels_needs_no_direct_run()
    {
        var integrator = new ProjectiveIntegrator(
            Population(x => -2000 + (1000 * Math.Cos(x)), 0, 1e-4), Observables.Named("x", "q"), Options);
        var points = integrator.Integrate([0, 0, 0.1], 0, 200).ToList();
        Assert.Empty(points.SelectMany(point => point.Warnings));
        Assert.InRange(integrator.SimulatedTime, 0, 4);
    }

    private static double Bell(double x) => Math.Exp(-x * x);

    private static ITimestepper Population(Func<double, double> rate, double immigration, double substep) => Simulators.Ode(
        ["x", "q", "z"], (z, _) => [1, z[2], immigration + (z[2] * (rate(z[0]) - (100 * z[2])))], substep);

    /// <summary>The reference is one direct run of the same simulator.</summary>
    private static void AssertOutbreaks(
        Func<double, double> rate, double until, IntegrationOptions options, double immigration = 0)
    {
        ITimestepper model = Population(rate, immigration, immigration > 0 ? 1e-3 : 2e-4);
        double[] start = [0, 0, 0.1], reference = new double[3];
        model.Advance(new Burst(start, 0, until), reference);
        TrajectoryPoint last = new ProjectiveIntegrator(model, Observables.Named("x", "q"), options)
            .Integrate(start, 0, until).Last();
        Assert.True(last.Converged, last.Message);
        Assert.InRange(reference[1], 0.01, double.PositiveInfinity);
        Assert.Equal(1, last.State[1] / reference[1], 1e-4);
    }
}
