namespace EquationFree;

/// <summary>
/// The flow map with the pseudo-arclength condition of Keller (1977): <c>(z, λ) → (φ(z; T, λ), λ − n·((z, λ) − a))</c>. Its fixed
/// points are the steady states in the plane through the anchor a with the normal n.
/// </summary>
internal sealed class ArclengthMap(FlowMap flow, ParameterRange range) : SteadyMap(flow.Size + 1, flow.Asked)
{
    /// <summary>A conserved quantity must keep its value when λ is moved by this much, about a step of the branch.</summary>
    private const double Beside = 0.02;

    private ExtendedPoint anchor;

    public override FlowMap Flow => flow;

    public ParameterRange Range => range;

    public double[] Normal { get; private set; } = [];

    /// <summary>The parameter's exact value while the plane holds it fixed.</summary>
    public double? FixedParameter { get; private set; }

    public void Constrain(ExtendedPoint through, double[] normal)
    {
        (anchor, Normal) = (through, normal);
        FixedParameter = null;
    }

    /// <summary>Takes the plane in which the parameter has this value.</summary>
    public void Fix(double parameter)
    {
        Constrain(new ExtendedPoint(new double[StateSize], range.ToLambda(parameter)), [.. new double[StateSize], 1]);
        FixedParameter = parameter;
    }

    public double ParameterAt(ReadOnlySpan<double> point) => FixedParameter ?? range.ToParameter(point[StateSize]);

    /// <summary>The last row of the map's Jacobian, in these units.</summary>
    public double[] ConstraintRow(double[] units) =>
        [.. Normal.Select((value, i) => (i == StateSize ? 1 : 0) - (value * units[i] / units[StateSize]))];

    public override double[] ParametersAt(ReadOnlySpan<double> point) => ParametersWith(ParameterAt(point));

    public override double[] ParametersBeside(ReadOnlySpan<double> point, int side) =>
        ParametersWith(range.ToParameter(ParameterRange.Clamp(point[StateSize] + (Beside * side))));

    public override double[] FurtherResponse(double[] direction, double[] lengths) =>
        [-direction.Select((value, i) => Normal[i] * value * lengths[i]).Sum()];

    public override double[] Exact(ReadOnlySpan<double> root) =>
        [.. root[..StateSize], FixedParameter is double parameter ? range.ToLambda(parameter) : root[StateSize]];

    public override double[] FurtherImages(ReadOnlySpan<double> point)
    {
        double image = point[StateSize];
        for (int i = 0; i < Size; i++)
        {
            image -= Normal[i] * (point[i] - anchor[i]);
        }

        return [image];
    }

    public override void Apply(ReadOnlySpan<double> start, int elapsed, Span<double> images)
    {
        // Many simulators fail beyond a natural bound of a parameter, and a range often ends on one.
        int n = StateSize;
        images[n] = FixedParameter is null && ParameterRange.Margin(start[n]) < 0
            ? throw new StateRefusedException("The parameter would leave its range.")
            : FurtherImages(start)[0];
        flow.Advance(start[..n], ParametersAt(start), flow.Horizon, images[..n], elapsed * flow.Horizon);
    }

    public override void Tolerances(ReadOnlySpan<double> point, Span<double> tolerances)
    {
        base.Tolerances(point, tolerances);
        tolerances[StateSize] = range.ToleranceOfLambda(point[StateSize], Tolerance);
    }

    public override double[] AskedTolerances(double[] point) =>
        [.. flow.AskedTolerances(point[..StateSize]), range.ToleranceOfLambda(point[StateSize], flow.Asked)];

    public override double UserValue(ReadOnlySpan<double> point, int index) =>
        index == StateSize ? range.ToParameter(point[index]) : point[index];

    public override void Report(int power, int bursts, double error) => flow.Report(power, bursts, error);

    /// <summary>The simulator's parameters, with this value of the one that varies.</summary>
    public double[] ParametersWith(double parameter)
    {
        double[] values = flow.ParametersAt([]);
        values[range.Place] = parameter;
        return values;
    }
}
