namespace EquationFree.Tests;

/// <summary>Observables that are stiff among themselves.</summary>
public class StiffObservablesTests
{
    [Theory]
    [InlineData(1e-4)]
    [InlineData(1e-6)]
    [InlineData(1e-8)]
    public void Observables_with_rates_decades_apart_take_long_steps(double tolerance)
    {
        // Each a[k] relaxes to sin(k + x) at its own rate, and so does y, which is slaved. An explicit method needs 1e5 steps.
        double[] rates = [30, 1e3, 3e4, 1e9];
        var simulator = Timestepper.Create(["x", "a[3]", "y"], (z, _, step) =>
        {
            double x = z[0] * Math.Exp(-step);
            return [x, .. rates.Select((rate, k) => Math.Sin(k + x) + ((z[k + 1] - Math.Sin(k + z[0])) * Math.Exp(-rate * step)))];
        });
        var integrator = new ProjectiveIntegrator(simulator, Observables.Named("x", "a"),
            new() { RelativeTolerance = tolerance, AbsoluteTolerance = tolerance, OutputTimes = [0.01, 0.1, 1, 2] });
        var points = integrator.Integrate([1, 0, 0, 0, 0], 0, 4).ToList();
        Assert.Equal(4, points[^1].Time);
        Assert.All(points, point =>
        {
            double[] exact = new double[5];
            simulator.Advance(new Burst([1, 0, 0, 0, 0], 0, Math.Max(point.Time, 1e-30)), exact);
            Assert.All(exact[..4].Zip(point.State), pair => Assert.Equal(pair.First, pair.Second, 10 * tolerance));
        });
        Assert.InRange(integrator.SimulatorSteps, 0, 20_000);
        Assert.InRange(integrator.SimulatedTime, 0, 0.4);
    }

    [Fact]
    public void Smog_whose_observables_leave_no_gap_is_run_directly_in_long_strides()
    {
        // Ozone and the oxides of nitrogen. Only the atoms are slaved, and the radical, which is observed, is not much slower.
        static double[] Rate(double[] z)
        {
            double photolysis = 0.4 * z[0], titration = 30 * z[1] * z[2], ozone = 5e6 * z[4], excitation = 4e-4 * z[2];
            double quenching = 4e11 * z[5], oxidation = 2e4 * z[3] * z[1], source = (1e8 * z[5]) + (2e-3 * z[0]);
            return [titration + oxidation - photolysis, photolysis - titration - oxidation, ozone - titration - excitation,
                source - oxidation, photolysis + quenching - ozone, excitation - quenching - (1e8 * z[5])];
        }

        double[] start = [0, 0.2, 0.04, 0, 0, 0];
        var integrator = new ProjectiveIntegrator(
            ImplicitSimulator.Create(["u[4]", "atoms[2]"], Rate, 1e-10, 1e-20), Observables.Named("u"));
        Assert.All(ImplicitSimulator.Run(Rate, start, 60, 1e-12, 1e-22).Zip(integrator.Integrate(start, 0, 60).Last().State),
            pair => Assert.Equal(pair.First, pair.Second, 10 * (1e-10 + (1e-8 * pair.First))));
        Assert.InRange(integrator.SimulatorSteps, 0, 20_000);
    }
}
