namespace EquationFree;

/// <summary>
/// One step over the horizon. On a branch a point has one more value, the parameter, whose image is such that a fixed point
/// lies in a given plane.
/// </summary>
internal sealed class SteadyMap(
    CountedTimestepper simulator, SteadyOptions options, double time, double[] parameters, ParameterRange? range,
    CancellationToken cancellationToken)
    : IteratedMap(
        0, simulator.Description.Size + (range is null ? 0 : 1), options.RelativeTolerance, options.AbsoluteTolerance)
{
    private double[] anchor = [];

    public TimestepperDescription Description => simulator.Description;

    public ParameterRange? Range => range;

    /// <summary>The parameter is left alone: at the edge of its range a kink in it would pass for noise.</summary>
    public override int NoisySize => Description.Size;

    /// <summary>A horizon is long enough for the slow, nonlinear dynamics to act.</summary>
    public override bool HasMovingJacobian => true;

    public double Horizon => options.Horizon;

    /// <summary>The normal of the plane.</summary>
    public double[] Normal { get; private set; } = [];

    /// <summary>The parameter's exact value while the plane holds it fixed.</summary>
    public double? FixedParameter { get; private set; }

    /// <summary>The quantities that get their first values back before every step, if any.</summary>
    public Conservation? Conserved { get; set; }

    public void Constrain(double[] through, double[] normal) =>
        (anchor, Normal, FixedParameter) = ([.. through], normal, null);

    public void Fix(double parameter)
    {
        (anchor, Normal, FixedParameter) = (new double[Size], new double[Size], parameter);
        (anchor[^1], Normal[^1]) = (range!.Inner(parameter), 1);
    }

    /// <summary>The size to assume for a value of this state that is too small to tell its own.</summary>
    public double TypicalSize(ReadOnlySpan<double> state)
    {
        double largest = Vectors.Largest(state), absolute = options.AbsoluteTolerance;
        return Math.Min(
            absolute / Math.Max(options.RelativeTolerance, 1e-8), largest > 10 * absolute ? largest : Math.Max(1, absolute));
    }

    /// <summary>The tolerance that the user has asked for; the solver's own may be tighter.</summary>
    public double Asked(double value) => options.AbsoluteTolerance + (options.RelativeTolerance * Math.Abs(value));

    public double ParameterAt(ReadOnlySpan<double> point) => FixedParameter ?? range?.Outer(point[^1]) ?? 0;

    public override void Apply(ReadOnlySpan<double> start, int elapsed, Span<double> images)
    {
        int n = Description.Size;
        if (range is not null)
        {
            // Many simulators fail beyond a natural bound of a parameter, and a range often ends on one.
            if (FixedParameter is null && start[^1] is < 1 or > 2)
            {
                throw new StateRefusedException("The parameter would leave its range.");
            }

            images[n] = start[n];
            for (int i = 0; i <= n; i++)
            {
                images[n] -= Normal[i] * (start[i] - anchor[i]);
            }
        }

        Advance(start[..n], ParameterAt(start), Horizon, images[..n], elapsed * Horizon);
    }

    /// <summary>Runs a state with this value of the parameter, if one varies.</summary>
    public void Advance(
        ReadOnlySpan<double> state, double parameter, double step, Span<double> image, double elapsed = 0)
    {
        if (range is not null)
        {
            parameters[range.Place] = parameter;
        }

        state = Conserved is null ? state : Conserved.Restore(state);
        simulator.Advance(new Burst(state, time + elapsed, step, 1, parameters), image, cancellationToken);
    }

    public override void Tolerances(ReadOnlySpan<double> point, Span<double> tolerances)
    {
        base.Tolerances(point, tolerances);
        if (range is not null)
        {
            tolerances[^1] = Math.Max(1e-13, ToleranceOf(range.Outer(point[^1])) / range.Pace(point[^1]));
        }
    }

    public override void Report(int power, int bursts, double error) => options.Progress?.Invoke(error);
}
