using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>What a trial of the differences has found. Scatter, bias and speed are shares of a product's size.</summary>
/// <param name="Stretch">The best increment ÷ the one that the noise suggests.</param>
/// <param name="Scatter">How much the product depends on the increment.</param>
/// <param name="Bias">How much it depends on how the horizon is cut into steps.</param>
/// <param name="Speed">How much a direction changes in the horizon.</param>
/// <param name="Gain">The product's size ÷ the direction's, at least 1.</param>
/// <param name="Floor">The share of the typical size that is assumed for small values.</param>
internal sealed record DifferenceFit(double Stretch, double Scatter, double Bias, double Speed, double Gain, double Floor);

/// <summary>
/// Products with the Jacobian of one step at the search's iterate, by differences whose size follows the noise.
/// </summary>
internal sealed class Linearisation
{
    private readonly SteadyMap map;
    private readonly double[] point;
    private readonly double[] image;
    private readonly double parameter;
    private readonly double noise;

    /// <summary>How far the point may be from the steady state, as a share of its size.</summary>
    private readonly double offset;
    private readonly bool precise;
    private readonly bool isUntried;

    private Linearisation(SteadyMap map, RootSearch search, bool precise, DifferenceFit? fit, double floor)
    {
        int n = map.Description.Size;
        (this.map, this.precise, point, image) =
            (map, precise, [.. search.Evaluator.Current[0]], [.. search.Evaluator.Current[1][..n]]);

        // The state's own size in units. The parameter may be far larger in its units, and drives nothing here.
        double coupled = Math.Min(Kernels.Norm(point.AsSpan(0, n), search.Scaling.Units.AsSpan(0, n)) / Math.Sqrt(n), 1e8);
        double typical = floor * map.TypicalSize(search.Root.AsSpan(0, n));
        Scale = [.. Enumerable.Range(0, n)
            .Select(i => Math.Max(Math.Abs(point[i]) + typical, search.Scaling.LeastUnits[i] * coupled))];
        noise = Math.Max(5 * Scaling.Rounding,
            Math.Sqrt(Enumerable.Range(0, n).Average(i => Math.Pow(search.Audit.NoiseOf(i) / Scale[i], 2))));
        offset = Math.Min(1, search.Error) * Kernels.Largest(search.Scaling.Tolerances.AsSpan(0, n), Scale);
        parameter = map.ParameterAt(offset > 1e-7 ? search.Root : point);
        if (offset > 1e-7)
        {
            // At a loose tolerance the last iterate, whose image is at hand, is too far from the root.
            point = [.. search.Root];
            image = Run(map.Horizon);
        }

        fit ??= Calibrate(floor);
        (isUntried, Fit) = (fit is null, fit ?? new DifferenceFit(1, 0, 0, 1, 1, floor));
    }

    public DifferenceFit Fit { get; }

    public double Horizon => map.Horizon;

    public Turning Turning => field ??= new Turning(this, map);

    /// <summary>The size of each value. Directions are in these units.</summary>
    public double[] Scale { get; }

    /// <summary>
    /// The share by which a typical value is changed. It balances the noise against the formula's truncation.
    /// </summary>
    public double Increment => Fit.Stretch * (IsCentral ? Math.Min(0.02, Math.Cbrt(noise)) : Math.Sqrt(noise));

    /// <summary>The error of a product with a unit vector, as a share of the larger of that vector and its image.</summary>
    public double Error => Math.Max(Fit.Scatter, 3 * noise / Increment * Math.Min(1, Fit.Stretch));

    /// <summary>By how much even an exact product may differ from that of the true flow at the true steady state.</summary>
    public double Bias => Fit.Bias + (5 * offset * Fit.Speed);

    private bool IsCentral => precise || noise > 1e-12 || Fit.Stretch != 1;

    private double Doubt => isUntried ? 1e-2 : (Error + Bias) * Fit.Gain;

    /// <summary>
    /// A trace that is far below the typical size may still act in proportion to itself, and a change of the typical size
    /// is then far too large for it. So if the differences are poor, smaller sizes are tried for such values.
    /// </summary>
    /// <param name="map">The map.</param>
    /// <param name="search">A search that has converged.</param>
    /// <param name="precise">Whether central differences are worth two steps each, even without noise.</param>
    /// <param name="fit">What a trial of the differences has found nearby; null to make one here.</param>
    public static Linearisation At(SteadyMap map, RootSearch search, bool precise, DifferenceFit? fit)
    {
        var best = new Linearisation(map, search, precise, fit, fit?.Floor ?? 1);
        double[] state = search.Root[..map.Description.Size];
        double least = state.Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty(double.PositiveInfinity).Min();
        double lowest = Math.Max(1e-13, least / map.TypicalSize(state) / 100);
        for (double floor = 1e-3; fit is null && best.Doubt > 1e-4 && floor > lowest; floor *= 1e-3)
        {
            var other = new Linearisation(map, search, precise, null, floor);
            best = other.Doubt < best.Doubt / 2 ? other : best;
        }

        return best;
    }

    /// <exception cref="StateRefusedException">The simulator takes a change in neither direction.</exception>
    public double[] Apply(double[] direction) => Derivative(direction, map.Horizon, image);

    /// <summary>The state after a step of another length.</summary>
    public double[] Run(double step) => Run(new double[Scale.Length], 0, step);

    /// <summary>The product for a step of any length, given the state after that step.</summary>
    public double[] Derivative(double[] direction, double step, double[] after)
    {
        // A typical value changes by the increment, and none by much more.
        double size = Increment / Math.Max(
            Vectors.Norm(direction) / Math.Sqrt(direction.Length), Vectors.Largest(direction) / 3);
        double[]? above = TryRun(direction, size, step);
        double[]? below = IsCentral && above is not null ? TryRun(direction, -size, step) : null;
        if (above is null || (IsCentral && below is null))
        {
            // On an edge of what the simulator takes, only one side can be had, and that needs a smaller increment.
            size *= (above is null ? -1 : 1) * (IsCentral ? Math.Sqrt(Increment) : 1);
            above = Run(direction, size, step);
        }

        double span = below is null ? size : 2 * size;
        return [.. above.Select((value, i) => (value - (below ?? after)[i]) / (span * Scale[i]))];
    }

    /// <summary>
    /// Tries the differences on one direction: they must agree with smaller ones, and with two half steps. An adaptive
    /// integrator fails the second for small changes, which slip under its error control. Then other sizes are tried.
    /// Null if none can be, as on an edge of what the simulator takes.
    /// </summary>
    private DifferenceFit? Calibrate(double floor)
    {
        double[] direction = [.. Scale.Select((_, i) => Scatter.Signed(i, 8))];
        double native = map.Description.NativeStep;
        double half = native > 0 ? Math.Floor(map.Horizon / native / 2) * native : map.Horizon / 2;
        double increment = Math.Min(0.02, Math.Cbrt(noise));
        DifferenceFit? best = Try(1);
        if (best is null || best.Scatter + best.Bias > Math.Max(1e-6, 100 * noise / increment))
        {
            double most = best is null ? increment : 0.1;
            foreach (double stretch in new[] { 20, 400, 8e3, 1e-2, 1e-4, 1e-6 }.Where(stretch => stretch * increment < most))
            {
                DifferenceFit? other = Try(stretch);
                best = other?.Scatter + other?.Bias < ((best?.Scatter + best?.Bias) ?? 1e-3) / 2 ? other : best;
            }
        }

        return best;

        DifferenceFit? Try(double stretch)
        {
            try
            {
                double[] wide = Central(stretch * increment, 0), narrow = Central(stretch * increment / 3, 0);
                double size = Math.Max(Vectors.Norm(direction), Vectors.Norm(narrow));
                double bias = half > 0
                    ? TensorPrimitives.Distance<double>(narrow, Central(stretch * increment / 3, half)) / size
                    : 0;
                double speed = Math.Min(1, TensorPrimitives.Distance<double>(narrow, direction) / size);
                bool isHeard = Vectors.Norm(narrow) > 0 || stretch >= 1;
                double scatter = isHeard ? TensorPrimitives.Distance<double>(wide, narrow) / size : 1;
                return new DifferenceFit(stretch, scatter, bias, speed, size / Vectors.Norm(direction), floor);
            }
            catch (StateRefusedException)
            {
                return null;
            }
        }

        double[] Central(double size, double pause)
        {
            double[] above = Through(size, pause), below = Through(-size, pause);
            return [.. Scale.Select((scale, i) => (above[i] - below[i]) / (2 * size * scale))];
        }

        double[] Through(double size, double pause)
        {
            double[] state = Run(direction, size, pause > 0 ? pause : map.Horizon);
            if (pause > 0)
            {
                map.Advance([.. state], parameter, map.Horizon - pause, state, pause);
            }

            return state;
        }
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
        map.Advance([.. direction.Select((value, i) => point[i] + (size * value * Scale[i]))], parameter, step, result);
        return result;
    }
}
