namespace EquationFree;

/// <summary>Projective Euler and RK4. A step is shortened only to land on the limit, or because a lift fails.</summary>
internal sealed class FixedStepper(CoarseField coarse, CoarsePoint start, IntegrationMethod method, double step)
    : CoarseStepper(coarse, start)
{
    /// <summary>Empirical: as many lifts as the adaptive method spends before the simulator takes over.</summary>
    private const int Halvings = 4;

    private CoarsePoint previous = start;

    public override bool TryStep(double limit)
    {
        double end = Current.Time + step > limit - (Stretch * step) ? limit : Current.Time + step;
        for (int cuts = 0; cuts <= Halvings && end > Current.Time; cuts++, end = (Current.Time + end) / 2)
        {
            double h = end - Current.Time;
            if ((method == IntegrationMethod.Euler ? Current.Derivative : MeanSlope(h)) is { } slope
                && Evaluate(end, Moved(h, slope)) is { } next)
            {
                (previous, Current) = (Current, next);
                return true;
            }
        }

        return false;
    }

    /// <summary>Cubic Hermite, which keeps the order of both methods.</summary>
    public override double[] Interpolate(double time)
    {
        double h = Current.Time - previous.Time, x = (time - previous.Time) / h, rise = x * x * (3 - (2 * x));
        double[] values = new double[Current.Observables.Length];
        Kernels.Accumulate(
            values,
            1,
            [1 - rise, rise, h * x * (1 - x) * (1 - x), -h * x * x * (1 - x)],
            new Slices([previous.Observables, Current.Observables, previous.Derivative!, Current.Derivative!]));
        return values;
    }

    private double[]? MeanSlope(double h)
    {
        double[] slope = Current.Derivative!, mean = new double[slope.Length];
        TensorPrimitives.Divide<double>(slope, 6, mean);
        foreach ((double place, double weight) in new[] { (0.5, 1 / 3.0), (0.5, 1 / 3.0), (1, 1 / 6.0) })
        {
            if (Evaluate(Current.Time + (place * h), Moved(place * h, slope)) is not { } stage)
            {
                return null;
            }

            TensorPrimitives.MultiplyAdd<double>(slope = stage.Derivative!, weight, mean, mean);
        }

        return mean;
    }

    private double[] Moved(double h, double[] slope)
    {
        double[] values = new double[slope.Length];
        TensorPrimitives.MultiplyAdd<double>(slope, h, Current.Observables, values);
        return values;
    }
}
