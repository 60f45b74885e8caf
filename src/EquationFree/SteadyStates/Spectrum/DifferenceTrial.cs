namespace EquationFree;

/// <summary>What a trial of the differences has found. Spread, bias and speed are shares of a product's size.</summary>
/// <param name="Noise">The noise at the trial.</param>
/// <param name="Stretch">The best increment ÷ the one that this noise suggests.</param>
/// <param name="Spread">The error of a product, from how much it depends on the increment.</param>
/// <param name="Bias">How much it depends on how the horizon is cut into steps.</param>
/// <param name="Speed">How much a direction changes in the horizon.</param>
/// <param name="Gain">The product's size ÷ the direction's, at least 1.</param>
/// <param name="Floor">The share of the typical size that is assumed for small values.</param>
/// <param name="Side">The <see cref="AllowedSide"/>, if the state is on an edge.</param>
internal sealed record DifferenceFit(
    double Noise, double Stretch, double Spread, double Bias, double Speed, double Gain, double Floor, double[]? Side);

/// <summary>
/// Tries central differences of an increment h: they must agree with those of h ÷ 3, and with two half steps. An adaptive
/// integrator fails the second for small changes, which slip under its error control. Then other increments are tried.
/// </summary>
internal sealed class DifferenceTrial(FiniteDifferenceJacobian jacobian, FlowMap flow, double noise)
{
    /// <summary>No increment is a larger share of a value than this.</summary>
    private const double Largest = 0.1;

    /// <summary>Larger increments for an adaptive integrator, then smaller ones for a strong nonlinearity.</summary>
    private static readonly double[] Stretches = [20, 400, 8e3, 1e-2, 1e-4, 1e-6];

    private readonly double[] direction = [.. jacobian.Scale.Select((_, i) => HashRandom.Signed(i, 8))];
    private readonly double increment = Suggested(noise);
    private double[]? side;

    /// <summary>The allowed side, as the last difference has shown it.</summary>
    private double[]? clippedSide;

    /// <summary>The increment that balances this noise against the truncation of a central difference.</summary>
    public static double Suggested(double noise) => Math.Min(0.02, Math.Cbrt(noise));

    /// <summary>The best increment; null if the simulator refuses all of them.</summary>
    public DifferenceFit? Find(double floor)
    {
        DifferenceFit? best = Try(1, floor);
        side = best is null ? AllowedSide.AwayFromZero(jacobian.State, jacobian.Scale, 2 * increment) : clippedSide;
        best = side is null ? best : Try(1, floor);
        if (best is null || best.Spread + best.Bias > Math.Max(1e-6, 100 * noise / increment))
        {
            double most = best is null ? increment : Largest;
            foreach (double stretch in Stretches.Where(stretch => stretch * increment < most))
            {
                DifferenceFit? other = Try(stretch, floor);
                best = other?.Spread + other?.Bias < ((best?.Spread + best?.Bias) ?? 1e-3) / 2 ? other : best;
            }
        }

        return best;
    }

    private DifferenceFit? Try(double stretch, double floor)
    {
        try
        {
            double h = stretch * increment;
            double[] wide = Central(h), narrow = Central(h / 3);
            double size = Math.Max(Vectors.Norm(direction), Vectors.Norm(narrow));
            double half = flow.HalfHorizon;
            double bias = half > 0 ? TensorPrimitives.Distance<double>(narrow, Central(h / 3, pause: half)) / size : 0;
            double speed = Math.Min(1, TensorPrimitives.Distance<double>(narrow, direction) / size);
            bool hasResponded = Vectors.Norm(narrow) > 0 || stretch >= 1;
            double spread = hasResponded ? TensorPrimitives.Distance<double>(wide, narrow) / size : 1;
            spread = hasResponded && h > FiniteDifferenceJacobian.Large ? FiniteDifferenceJacobian.Truncation(spread) : spread;
            return new DifferenceFit(noise, stretch, spread, bias, speed, size / Vectors.Norm(direction), floor, side);
        }
        catch (StateRefusedException)
        {
            return null;
        }
    }

    /// <param name="h">The increment.</param>
    /// <param name="pause">The time at which the simulator is stopped and started again; 0 for none.</param>
    private double[] Central(double h, double pause = 0)
    {
        double[] above = Through(h, pause), below = Through(-h, pause);
        double[] Response(double[] end) => [.. jacobian.Scale.Select((scale, i) => (end[i] - jacobian.Image[i]) / (h * scale))];
        clippedSide = pause == 0 ? AllowedSide.OfClip(Response(above), Response(below), noise / h) : clippedSide;
        return [.. jacobian.Scale.Select((scale, i) => (above[i] - below[i]) / (2 * h * scale))];
    }

    private double[] Through(double h, double pause)
    {
        double[] state = jacobian.Run(jacobian.Inside(side, Math.Abs(h)), direction, h, pause > 0 ? pause : flow.Horizon);
        if (pause > 0)
        {
            flow.Advance([.. state], jacobian.Parameters, flow.Horizon - pause, state, pause);
        }

        return state;
    }
}
