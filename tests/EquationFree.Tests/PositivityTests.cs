namespace EquationFree.Tests;

/// <summary>Amounts that decay to nothing, and values that do cross zero.</summary>
public class PositivityTests
{
    [Theory]
    [InlineData(1e-3, false)]
    [InlineData(1e-6, false)]
    [InlineData(1e-6, true)]
    [InlineData(1e-9, true)]
    public void Amounts_that_die_out_stay_non_negative(double tolerance, bool refusesNegatives)
    {
        // The exact flow of a → y → b, where y is short-lived.
        var chain = Timestepper.Create(["a", "b", "y"], (z, _, step) =>
        {
            double a = z[0] * Math.Exp(-step), y = (a / 9999) + ((z[2] - (z[0] / 9999)) * Math.Exp(-1e4 * step));
            return refusesNegatives && z[0] < 0
                ? throw new StateRefusedException("An amount is negative.")
                : [a, z[1] + (z[0] - a) + (z[2] - y), y];
        });
        var integrator = new ProjectiveIntegrator(chain, Observables.Named("a", "b"), new()
        {
            RelativeTolerance = tolerance,
            AbsoluteTolerance = tolerance,
            OutputTimes = [.. Enumerable.Range(1, 40).Select(k => 2.0 * k)],
        });
        var points = integrator.Integrate([1, 0, 0], 0, 100).ToList();
        Assert.All(points, point => Assert.InRange(point.State.Min(), 0, 1));
        Assert.All(points, point => Assert.Equal(Math.Exp(-point.Time), point.State[0], 10 * tolerance));
        Assert.Equal(1, points[^1].State[1], 20 * tolerance);
        Assert.InRange(integrator.SimulatedTime, 0, 5);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e-4)]
    [InlineData(2e-5)]
    public void Values_that_the_simulator_takes_below_zero_go_there(double slope)
    {
        var ramp = Timestepper.Create(["x", "y"], (z, _, step) =>
            [z[0] - (slope * step), (5 * (z[0] - (slope * step))) + ((z[1] - (5 * z[0])) * Math.Exp(-1e4 * step))]);
        var points = new ProjectiveIntegrator(ramp, Observables.Named("x"), new() { AbsoluteTolerance = 1e-6 })
            .Integrate([slope, 5 * slope], 0, 4).ToList();
        Assert.All(points, point => Assert.Equal(slope * (1 - point.Time), point.State[0], 2e-6));
        Assert.All(points, point => Assert.Equal(5 * slope * (1 - point.Time), point.State[1], 2e-6));
    }
}
