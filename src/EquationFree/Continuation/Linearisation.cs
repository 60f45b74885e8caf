using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>Products with the Jacobian of one step at the search's iterate, by differences whose size follows the noise.</summary>
internal sealed class Linearisation
{
    private readonly SteadyMap map;
    private readonly double[] point;
    private readonly double[] image;
    private readonly bool central;

    /// <param name="map">The map.</param>
    /// <param name="search">A search that has converged.</param>
    /// <param name="precise">Whether central differences are worth two steps each, even without noise.</param>
    public Linearisation(SteadyMap map, RootSearch search, bool precise)
    {
        int n = map.Description.Size;
        (this.map, point, image) = (map, [.. search.Evaluator.Current[0]], [.. search.Evaluator.Current[1][..n]]);
        double coupled = Math.Min(search.Scaling.Magnitude, 1e8);
        Scale = [.. Enumerable.Range(0, n).Select(i => Math.Max(Math.Abs(point[i]) + map.TypicalSize, search.Scaling.LeastUnits[i] * coupled))];
        double noise = Math.Max(5 * Scaling.Rounding, Math.Sqrt(Enumerable.Range(0, n).Average(i => Math.Pow(search.Audit.NoiseOf(i) / Scale[i], 2))));

        // Each increment balances the noise against the truncation of its formula.
        central = precise || noise > 1e-12;
        Increment = Math.Min(0.02, central ? Math.Cbrt(noise) : Math.Sqrt(noise));
        Error = 3 * noise / Increment;
    }

    /// <summary>The size of each value. Directions are in these units.</summary>
    public double[] Scale { get; }

    /// <summary>The share by which a typical value is changed.</summary>
    public double Increment { get; }

    /// <summary>The error of a product with a unit vector.</summary>
    public double Error { get; }

    /// <exception cref="StateRefusedException">The simulator takes a change in neither direction.</exception>
    public double[] Apply(double[] direction) => Derivative(direction, map.Horizon, image);

    /// <summary>A short step, in which no oscillation makes the same part of a turn as in the horizon; null if there is none.</summary>
    public double? OtherStep()
    {
        double native = map.Description.NativeStep, step = 0.13703 * map.Horizon;
        step = native > 0 ? Math.Max(1, Math.Round(step / native)) * native : step;
        return step < 0.75 * map.Horizon ? step : null;
    }

    /// <summary>The state after a step of another length.</summary>
    public double[] Run(double step) => Run(new double[Scale.Length], 0, step);

    /// <summary>
    /// A multiplier gives its rate only up to whole turns in the horizon. The part of a turn that its vector makes in
    /// another step decides.
    /// </summary>
    public Complex Unwind(Complex rate, double[] real, double[] imaginary, double step, double[] after)
    {
        var plane = Matrix<double>.Build.DenseOfColumnArrays(real, imaginary);
        var fit = plane.QR(MathNet.Numerics.LinearAlgebra.Factorization.QRMethod.Thin).Solve(CreateVector.Dense(Derivative(real, step, after)));
        double turned = Math.Atan2(-fit[1], fit[0]);

        // More turns are believed only on clearly better evidence.
        int turns = Enumerable.Range(-20, 41).MinBy(k =>
            Math.Abs(Math.IEEERemainder(((rate.Imaginary + (Math.Tau * k / map.Horizon)) * step) - turned, Math.Tau)) + (0.002 * Math.Abs(k)));
        return rate + new Complex(0, Math.Tau * turns / map.Horizon);
    }

    private double[] Derivative(double[] direction, double step, double[] after)
    {
        // A typical value changes by the increment, and none by much more.
        double size = Increment / Math.Max(TensorPrimitives.Norm<double>(direction) / Math.Sqrt(direction.Length), Vectors.Largest(direction) / 3);
        double[]? above = TryRun(direction, size, step), below = central && above is not null ? TryRun(direction, -size, step) : null;
        if (above is null || (central && below is null))
        {
            // On an edge of what the simulator takes, only one side can be had, and that needs a smaller increment.
            size *= (above is null ? -1 : 1) * (central ? Math.Sqrt(Increment) : 1);
            above = Run(direction, size, step);
        }

        double span = below is null ? size : 2 * size;
        return [.. above.Select((value, i) => (value - (below ?? after)[i]) / (span * Scale[i]))];
    }

    private double[]? TryRun(double[] direction, double size, double step)
    {
        try
        {
            return Run(direction, size, step);
        }
        catch (StateRefusedException)
        {
            return null;
        }
    }

    private double[] Run(double[] direction, double size, double step)
    {
        double[] result = new double[direction.Length];
        map.Advance([.. direction.Select((value, i) => point[i] + (size * value * Scale[i]))], point, step, result);
        return result;
    }
}
