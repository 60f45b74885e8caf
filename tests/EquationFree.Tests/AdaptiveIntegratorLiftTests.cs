namespace EquationFree.Tests;

/// <summary>
/// An adaptive integrator's error is smooth between two changes of its own steps, so close samples see no noise.
/// </summary>
public class AdaptiveIntegratorLiftTests
{
    private static readonly double[] Points = [.. Enumerable.Range(0, 40).Select(k => 0.5 + (0.07 * k))];

    [Fact]
    public void A_tolerance_below_the_integrators_is_met_or_refused_with_the_offer_of_automatic_ones()
    {
        LiftResult[] lifts = [.. Points.Select(x => Lift(x, integratorTolerance: 1e-5, new()))];

        Assert.All(lifts.Where(lift => lift.Converged), lift => Assert.InRange(Error(lift), 0, 3));
        Assert.InRange(lifts.Count(lift => lift.Status == SolveStatus.NoiseFloor && lift.Message.Contains("\"auto\"")), 20, 40);
    }

    [Theory]
    [InlineData(1e-5, 1e-3)]
    [InlineData(1e-6, 1e-4)]
    [InlineData(1e-7, 1e-5)]
    [InlineData(1e-11, 1e-8)]
    public void Automatic_tolerances_are_found_and_nearly_always_met(double integratorTolerance, double loosest)
    {
        LiftResult[] lifts = [.. Points.Select(x => Lift(x, integratorTolerance, new() { AutomaticTolerances = true }))];

        // The error goes unseen where the integrator happens to split the long step just as the two short ones do.
        Assert.InRange(lifts.Count(lift => Error(lift) > 3), 0, 1);
        Assert.All(lifts, lift => Assert.InRange(lift.RelativeTolerance, 1e-8, loosest));
    }

    /// <summary>The distance from Davis and Skodje's manifold y = x ÷ (1 + x), in the lift's tolerances.</summary>
    private static double Error(LiftResult lift) => Math.Abs(lift.State[1] - (lift.State[0] / (1 + lift.State[0])))
        / (lift.AbsoluteTolerance + (lift.RelativeTolerance * lift.State[1]));

    /// <summary>Their model by Heun's method, whose difference from Euler's controls the step.</summary>
    private static LiftResult Lift(double x, double integratorTolerance, LiftOptions options)
    {
        const double K = 300;
        static double[] Rate(double[] z) => [-z[0], (-K * z[1]) + ((((K - 1) * z[0]) + (K * z[0] * z[0])) / Math.Pow(1 + z[0], 2))];
        static double[] Move(double[] z, double h, double[] rate) => [z[0] + (h * rate[0]), z[1] + (h * rate[1])];
        var simulator = Timestepper.Create(["x", "y"], (z, _, duration) =>
        {
            for (double left = duration, h = duration; left > 0; h = Math.Min(h, left))
            {
                double[] euler = Move(z, h, Rate(z)), heun = Move(Move(z, h / 2, Rate(z)), h / 2, Rate(euler));
                double error = heun.Zip(euler, (a, b) => Math.Abs(a - b)).Max() / integratorTolerance;
                (z, left) = error <= 1 ? (heun, left - h) : (z, left);
                h *= Math.Clamp(0.9 / Math.Sqrt(error), 0.2, 5);
            }

            return z;
        });
        return simulator.Lift([x, 0.5], options);
    }
}
