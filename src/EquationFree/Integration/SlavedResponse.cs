namespace EquationFree;

/// <summary>
/// What one step makes of a fixed change d of the slaved values: <c>φ(z + d) − φ(z) ≈ A d</c>, in units of d. It is a smooth
/// function of z that moves with the multipliers of A, and costs one step where a lift's burst has given <c>φ(z)</c>.
/// </summary>
internal sealed class SlavedResponse
{
    /// <summary>
    /// A change in its value's tolerances, and the bounds of that as a share of the value. Derived: noise below a tolerance then
    /// spoils 1% of it at most. It need not be in the linear range, since it is only compared with itself.
    /// </summary>
    private const double InTolerances = 100, LeastShare = 1e-3, MostShare = 0.1;

    /// <summary>A value may grow by this factor before its change is chosen again. Derived: noise then spoils a tenth.</summary>
    private const double Outgrown = 10;

    /// <summary>
    /// The share of d that shows the noise. Derived: it alters the leading digits of noise, and few of the response.
    /// </summary>
    private const double OtherShare = 0.97;

    private readonly CoarseField coarse;
    private readonly int held;
    private readonly double[] change;

    /// <summary>
    /// The largest response of each value at a lift, and at least 1. Values in unlike units make it far larger.
    /// </summary>
    private readonly double[] sizes;

    /// <summary>
    /// Chooses d for a point. Each value is moved towards zero, or away from it if it is near, to cross no bound.
    /// </summary>
    public SlavedResponse(CoarseField coarse, double[] point)
    {
        (this.coarse, held, Step) = (coarse, coarse.Model.Coordinates.Held, coarse.Model.Step);
        change = [.. point.Skip(held).Select((value, i) =>
        {
            double outward = Unit(value) * HashRandom.Positive(i, 8) * (value < -coarse.Budget.Tolerance.Absolute ? -1 : 1);
            return Crosses(value, -outward) ? outward : -outward;
        })];
        sizes = [.. change.Select(_ => 1.0)];
    }

    /// <summary>The lift's step when d was chosen.</summary>
    public double Step { get; }

    /// <summary>The <see cref="Distance"/> that noise makes, as last measured.</summary>
    public double Noise { get; private set; }

    /// <summary>Whether d and the step still fit the last lift, which is at this point.</summary>
    public bool Suits(double[] point) => Step == coarse.Model.Step && point.Skip(held).Zip(change).All(pair =>
        Unit(pair.First) < Outgrown * Math.Abs(pair.Second) && !Crosses(pair.First, pair.Second));

    /// <summary>At the start of the last lift's burst.</summary>
    public double[] AtLift(double time)
    {
        double[] point = coarse.Model.PointAfter(0).ToArray();
        double[] image = Step == coarse.Model.Step ? coarse.Model.PointAfter(1).ToArray() : coarse.Image(point, time, Step);
        double[] response = Beside(image, point, time, 1);
        TensorPrimitives.Max<double>(sizes, [.. response.Select(Math.Abs)], sizes);
        return response;
    }

    public double[] At(double[] point, double time) => Beside(coarse.Image(point, time, Step), point, time, 1);

    /// <summary>Compares a response with that to a slightly smaller change.</summary>
    public void MeasureNoise(double[] point, double time, double[] response) => Noise = Distance(
        response, Beside(coarse.Image(point, time, Step), point, time, OtherShare));

    public double Distance(double[] one, double[] other) => one.Select((value, i) => Math.Abs(value - other[i]) / sizes[i]).Max();

    /// <summary>Whether d takes a value over half way to zero. One within a tolerance of zero counts as positive.</summary>
    private bool Crosses(double value, double d) =>
        (d < 0) == (value >= -coarse.Budget.Tolerance.Absolute) && Math.Abs(value) < 2 * Math.Abs(d);

    private double Unit(double value)
    {
        Tolerance tolerance = coarse.Budget.Tolerance;
        double share = Math.Clamp(InTolerances * tolerance.Relative, LeastShare, MostShare);
        return (InTolerances * tolerance.Absolute) + (share * Math.Abs(value));
    }

    private double[] Beside(double[] image, double[] point, double time, double share)
    {
        double[] start = [.. point.Select((value, i) => i < held ? value : value + (share * change[i - held]))];
        double[] moved = coarse.Image(start, time, Step);
        return [.. change.Select((d, i) => (moved[held + i] - image[held + i]) / (share * d))];
    }
}
