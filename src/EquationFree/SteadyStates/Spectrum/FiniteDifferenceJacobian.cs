namespace EquationFree;

/// <summary>
/// Products with the Jacobian of the flow map at a steady state: <c>A d ≈ (φ(z + h d) − φ(z)) ÷ h</c> with <c>h = √noise</c>, or
/// the central difference with <c>h = ∛noise</c>. Either h balances the noise against the formula's truncation. A large h
/// is checked against h ÷ 3 in every product, and the two are extrapolated.
/// </summary>
internal sealed class FiniteDifferenceJacobian
{
    /// <summary>
    /// Empirical: above this increment the truncation varies so much with the direction that each product is checked.
    /// </summary>
    public const double Large = 1e-3;

    /// <summary>Derived, 3² − 1: a central difference at h ÷ 3 errs by its distance from that at h, divided by this.</summary>
    private const double Richardson = 8;

    /// <summary>A checked product makes its increment three times smaller at most this often.</summary>
    private const int MostCuts = 3;

    /// <summary>The last iterate, whose image is at hand, stands for the root if it is within this share of its size.</summary>
    public const double CloseToRoot = 1e-7;

    /// <summary>A trial holds until the noise has changed by this factor, which changes the increment about threefold.</summary>
    private const double NoiseChange = 30;

    /// <summary>On an edge, differences are taken this many increments inside. No value is changed by more than three.</summary>
    private const double Inset = 4;

    private readonly FlowMap flow;
    private readonly double[] point;
    private readonly double noise;

    /// <summary>How far the point may be from the steady state, as a share of its size.</summary>
    private readonly double offset;
    private readonly bool precise;
    private readonly bool isUntried;

    /// <summary>The largest error that a checked product has shown.</summary>
    private double checkedError;

    private FiniteDifferenceJacobian(SteadyMap map, SteadySolve solve, bool precise, DifferenceFit? fit, double floor)
    {
        int n = map.StateSize;
        Linearization at = solve.At;
        flow = map.Flow;
        this.precise = precise;

        // The state's own size in units. A parameter may be far larger in its units, and drives nothing here.
        double coupled = Math.Min(Kernels.Norm(at.Orbit[0][..n], at.Scaling.Units) / Math.Sqrt(n), 1e8);
        double typical = floor * flow.TypicalSize(at.Root[..n]);
        Scale = [.. Enumerable.Range(0, n).Select(i => Math.Max(Math.Abs(at.Orbit[0][i]) + typical, at.LeastUnits[i] * coupled))];
        noise = Math.Max(5 * Scaling.Rounding, Math.Sqrt(Scale.Select((size, i) => Math.Pow(at.NoiseOf(i) / size, 2)).Average()));
        offset = solve.Error * Kernels.Largest(at.Scaling.Tolerances[..n], Scale);
        point = [.. offset > CloseToRoot ? at.Root : at.Orbit[0]];
        Parameters = map.ParametersAt(point);
        Image = offset > CloseToRoot ? Run(Horizon) : [.. at.Orbit[1][..n]];
        fit = fit?.Noise > noise / NoiseChange && fit.Noise < noise * NoiseChange ? fit : new DifferenceTrial(this, flow, noise).Find(floor);
        isUntried = fit is null;
        Fit = fit ?? new DifferenceFit(noise, Stretch: 1, Spread: 0, Bias: 0, Speed: 1, Gain: 1, floor, Side: null);
    }

    public DifferenceFit Fit { get; }

    public double Horizon => flow.Horizon;

    public double NativeStep => flow.Description.NativeStep;

    public FrequencyDealiasing Dealiasing => field ??= new FrequencyDealiasing(this);

    /// <summary>The steady state.</summary>
    public double[] State => point[..Scale.Length];

    /// <summary>Its image after the horizon.</summary>
    public double[] Image { get; }

    public double[] Parameters { get; }

    /// <summary>The size of each value. Directions are in these units.</summary>
    public double[] Scale { get; }

    /// <summary>The share h by which a typical value is changed.</summary>
    public double Increment => IsCentral ? Fit.Stretch * DifferenceTrial.Suggested(Fit.Noise) : Math.Sqrt(noise);

    /// <summary>The error of a product with a unit vector, as a share of the larger of that vector and its image.</summary>
    public double Error =>
        Math.Max(Math.Max(Fit.Spread, checkedError), 3 * noise / Increment * Math.Min(1, Fit.Stretch));

    /// <summary>By how much even an exact product may differ from that of the true flow at the true steady state.</summary>
    public double Bias => Fit.Bias + (5 * offset * Fit.Speed);

    private bool IsCentral => precise || noise > 1e-12 || Fit.Stretch != 1 || Fit.Side is not null;

    private double TotalError => isUntried ? 1e-2 : (Error + Bias) * Fit.Gain;

    /// <summary>
    /// A trace that is far below the typical size may still act in proportion to itself, and a change of the typical size
    /// is then far too large for it. So if the differences are poor, smaller sizes are tried for such values.
    /// </summary>
    /// <param name="map">The map.</param>
    /// <param name="solve">A solve that has converged.</param>
    /// <param name="precise">Whether central differences are worth two steps each, even without noise.</param>
    /// <param name="fit">What a trial of the differences has found nearby; null to make one here.</param>
    public static FiniteDifferenceJacobian At(SteadyMap map, SteadySolve solve, bool precise, DifferenceFit? fit)
    {
        var best = new FiniteDifferenceJacobian(map, solve, precise, fit, fit?.Floor ?? 1);
        double[] state = [.. solve.At.Root[..map.StateSize]];
        double least = state.Select(Math.Abs).Where(size => size > 0).DefaultIfEmpty(double.PositiveInfinity).Min();
        double lowest = Math.Max(1e-13, least / map.Flow.TypicalSize(state) / 100);
        for (double floor = 1e-3; fit is null && best.TotalError > 1e-4 && floor > lowest; floor *= 1e-3)
        {
            var other = new FiniteDifferenceJacobian(map, solve, precise, null, floor);
            best = other.TotalError < best.TotalError / 2 ? other : best;
        }

        return best;
    }

    /// <summary>
    /// The error that is left by extrapolating from two differences this share apart. If the finer errs by τ, the term of fourth
    /// order is about <c>9τ²</c>. Three times that is assumed, and never more than τ.
    /// </summary>
    public static double Truncation(double spread) => spread / Richardson * Math.Min(1, 27 * spread / Richardson);

    /// <exception cref="StateRefusedException">The simulator takes a change in neither direction.</exception>
    public double[] Apply(double[] direction) => Derivative(direction, Horizon, Image);

    /// <summary>The state after a step of another length.</summary>
    public double[] Run(double step) => Run(point, new double[Scale.Length], 0, step);

    /// <summary>The product for a step of any length, given the state after that step.</summary>
    public double[] Derivative(double[] direction, double step, double[] after)
    {
        // A typical value changes by the increment, and none by much more.
        double size = Increment / Math.Max(
            Vectors.Norm(direction) / Math.Sqrt(direction.Length), Vectors.Largest(direction) / 3);
        double[]? central = !IsCentral ? null
            : Increment > Large ? Checked(direction, size, step)
            : Central(direction, size, step);
        if (central is not null)
        {
            return central;
        }

        // On an edge of what the simulator takes, only one side can be had, and that needs a smaller increment.
        size *= IsCentral ? Math.Sqrt(Increment) : 1;
        return TryRun(point, direction, size, step) is { } above
            ? Quotient(above, after, size)
            : Quotient(Run(point, direction, -size, step), after, -size);
    }

    /// <summary>
    /// Richardson's extrapolation from two sizes. A third of the size has far less truncation, but three times the error
    /// from the simulator's integrator, so it is taken only while the truncation is much the larger.
    /// </summary>
    private double[]? Checked(double[] direction, double size, double step)
    {
        double[]? wide = Central(direction, size, step);
        double ofIntegrator = Math.Max(Fit.Bias, 3 * noise / Increment);
        for (int cuts = 0; wide is not null && Central(direction, size /= 3, step) is { } narrow; cuts++)
        {
            double truncation = Truncation(
                TensorPrimitives.Distance<double>(wide, narrow) / Math.Max(Vectors.Norm(direction), Vectors.Norm(narrow)));
            if (truncation <= 3 * ofIntegrator || cuts == MostCuts)
            {
                checkedError = Math.Max(checkedError, Math.Max(truncation, cuts > 0 ? ofIntegrator : 0));
                return [.. narrow.Zip(wide, (near, far) => near + ((near - far) / Richardson))];
            }

            wide = narrow;
            ofIntegrator *= 3;
        }

        return null;
    }

    private double[]? Central(double[] direction, double size, double step)
    {
        double[] centre = Inside(Fit.Side, Increment);
        return TryRun(centre, direction, size, step) is { } above && TryRun(centre, direction, -size, step) is { } below
            ? Quotient(above, below, 2 * size)
            : null;
    }

    private double[] Quotient(double[] to, double[] from, double span) =>
        [.. Scale.Select((scale, i) => (to[i] - from[i]) / (span * scale))];

    private double[]? TryRun(double[] centre, double[] direction, double size, double step)
    {
        try
        {
            return Run(centre, direction, size, step);
        }
        catch (StateRefusedException)
        {
            return null;
        }
    }

    /// <summary>The point that differences of this increment are taken about.</summary>
    public double[] Inside(double[]? side, double increment) =>
        side is null ? point : [.. side.Select((sign, i) => point[i] + (Inset * increment * sign * Scale[i]))];

    /// <summary>One step from <c>centre + size · direction</c>.</summary>
    public double[] Run(double[] centre, double[] direction, double size, double step)
    {
        double[] result = new double[direction.Length];
        flow.Advance([.. direction.Select((value, i) => centre[i] + (size * value * Scale[i]))], Parameters, step, result);
        return result;
    }
}
