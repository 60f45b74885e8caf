namespace EquationFree;

/// <summary>What a trial of the differences has found. Spread, bias and speed are shares of a product's size.</summary>
/// <param name="Stretch">The best increment ÷ the one that the noise suggests.</param>
/// <param name="Spread">How much the product depends on the increment.</param>
/// <param name="Bias">How much it depends on how the horizon is cut into steps.</param>
/// <param name="Speed">How much a direction changes in the horizon.</param>
/// <param name="Gain">The product's size ÷ the direction's, at least 1.</param>
/// <param name="Floor">The share of the typical size that is assumed for small values.</param>
internal sealed record DifferenceFit(double Stretch, double Spread, double Bias, double Speed, double Gain, double Floor);

/// <summary>
/// Products with the Jacobian of the flow map at a steady state: <c>A d ≈ (φ(z + h d) − φ(z)) ÷ h</c> with <c>h = √noise</c>, or
/// the central difference with <c>h = ∛noise</c>. Either h balances the noise against the formula's truncation.
/// </summary>
internal sealed class FiniteDifferenceJacobian
{
    /// <summary>The last iterate, whose image is at hand, stands for the root if it is within this share of its size.</summary>
    private const double CloseToRoot = 1e-7;

    private readonly FlowMap flow;
    private readonly double[] point;
    private readonly double[] image;
    private readonly double[] parameters;
    private readonly double noise;

    /// <summary>How far the point may be from the steady state, as a share of its size.</summary>
    private readonly double offset;
    private readonly bool precise;
    private readonly bool isUntried;

    private FiniteDifferenceJacobian(SteadyMap map, Linearization at, bool precise, DifferenceFit? fit, double floor)
    {
        int n = map.StateSize;
        flow = map.Flow;
        this.precise = precise;

        // The state's own size in units. A parameter may be far larger in its units, and drives nothing here.
        double coupled = Math.Min(Kernels.Norm(at.Orbit[0][..n], at.Scaling.Units) / Math.Sqrt(n), 1e8);
        double typical = floor * flow.TypicalSize(at.Root[..n]);
        Scale = [.. Enumerable.Range(0, n).Select(i => Math.Max(Math.Abs(at.Orbit[0][i]) + typical, at.LeastUnits[i] * coupled))];
        noise = Math.Max(5 * Scaling.Rounding, Math.Sqrt(Scale.Select((size, i) => Math.Pow(at.NoiseOf(i) / size, 2)).Average()));
        offset = Math.Min(1, at.Error) * Kernels.Largest(at.Scaling.Tolerances[..n], Scale);
        point = [.. offset > CloseToRoot ? at.Root : at.Orbit[0]];
        parameters = map.ParametersAt(point);
        image = offset > CloseToRoot ? Run(Horizon) : [.. at.Orbit[1][..n]];
        fit ??= Calibrate(floor);
        isUntried = fit is null;
        Fit = fit ?? new DifferenceFit(Stretch: 1, Spread: 0, Bias: 0, Speed: 1, Gain: 1, floor);
    }

    public DifferenceFit Fit { get; }

    public double Horizon => flow.Horizon;

    public double NativeStep => flow.Description.NativeStep;

    public FrequencyDealiasing Dealiasing => field ??= new FrequencyDealiasing(this);

    /// <summary>The size of each value. Directions are in these units.</summary>
    public double[] Scale { get; }

    /// <summary>The share h by which a typical value is changed.</summary>
    public double Increment => Fit.Stretch * (IsCentral ? Math.Min(0.02, Math.Cbrt(noise)) : Math.Sqrt(noise));

    /// <summary>The error of a product with a unit vector, as a share of the larger of that vector and its image.</summary>
    public double Error => Math.Max(Fit.Spread, 3 * noise / Increment * Math.Min(1, Fit.Stretch));

    /// <summary>By how much even an exact product may differ from that of the true flow at the true steady state.</summary>
    public double Bias => Fit.Bias + (5 * offset * Fit.Speed);

    private bool IsCentral => precise || noise > 1e-12 || Fit.Stretch != 1;

    private double TotalError => isUntried ? 1e-2 : (Error + Bias) * Fit.Gain;

    /// <summary>
    /// A trace that is far below the typical size may still act in proportion to itself, and a change of the typical size
    /// is then far too large for it. So if the differences are poor, smaller sizes are tried for such values.
    /// </summary>
    /// <param name="map">The map.</param>
    /// <param name="at">A search that has converged.</param>
    /// <param name="precise">Whether central differences are worth two steps each, even without noise.</param>
    /// <param name="fit">What a trial of the differences has found nearby; null to make one here.</param>
    public static FiniteDifferenceJacobian At(SteadyMap map, Linearization at, bool precise, DifferenceFit? fit)
    {
        var best = new FiniteDifferenceJacobian(map, at, precise, fit, fit?.Floor ?? 1);
        double[] state = [.. at.Root[..map.StateSize]];
        double least = state.Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty(double.PositiveInfinity).Min();
        double lowest = Math.Max(1e-13, least / map.Flow.TypicalSize(state) / 100);
        for (double floor = 1e-3; fit is null && best.TotalError > 1e-4 && floor > lowest; floor *= 1e-3)
        {
            var other = new FiniteDifferenceJacobian(map, at, precise, null, floor);
            best = other.TotalError < best.TotalError / 2 ? other : best;
        }

        return best;
    }

    /// <exception cref="StateRefusedException">The simulator takes a change in neither direction.</exception>
    public double[] Apply(double[] direction) => Derivative(direction, Horizon, image);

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
        double[] direction = [.. Scale.Select((_, i) => HashRandom.Signed(i, 8))];
        double half = NativeStep > 0 ? Math.Floor(Horizon / NativeStep / 2) * NativeStep : Horizon / 2;
        double increment = Math.Min(0.02, Math.Cbrt(noise));
        DifferenceFit? best = Try(1);
        if (best is null || best.Spread + best.Bias > Math.Max(1e-6, 100 * noise / increment))
        {
            double most = best is null ? increment : 0.1;
            foreach (double stretch in new[] { 20, 400, 8e3, 1e-2, 1e-4, 1e-6 }.Where(stretch => stretch * increment < most))
            {
                DifferenceFit? other = Try(stretch);
                best = other?.Spread + other?.Bias < ((best?.Spread + best?.Bias) ?? 1e-3) / 2 ? other : best;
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
                bool hasResponded = Vectors.Norm(narrow) > 0 || stretch >= 1;
                double spread = hasResponded ? TensorPrimitives.Distance<double>(wide, narrow) / size : 1;
                return new DifferenceFit(stretch, spread, bias, speed, size / Vectors.Norm(direction), floor);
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
            double[] state = Run(direction, size, pause > 0 ? pause : Horizon);
            if (pause > 0)
            {
                flow.Advance([.. state], parameters, Horizon - pause, state, pause);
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
        flow.Advance([.. direction.Select((value, i) => point[i] + (size * value * Scale[i]))], parameters, step, result);
        return result;
    }
}
