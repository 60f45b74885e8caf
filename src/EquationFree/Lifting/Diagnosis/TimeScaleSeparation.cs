namespace EquationFree;

/// <summary>
/// Compares the slow motion at a root with the relaxation towards it. The slow rate is the least <c>|Δ^k z| ÷ |Δ^(k−1) z|</c>
/// along a burst, and <c>ε = slow rate ÷ slowest relaxation</c>.
/// </summary>
internal sealed class TimeScaleSeparation(LiftMap map, Linearization at)
{
    /// <summary>Above this ε the separation is weak.</summary>
    public const double Weak = 0.1;

    /// <summary>
    /// Above the first ε a slaved direction is slower than the observables, whatever else is seen. Above the second it is as
    /// slow.
    /// </summary>
    private const double Inverted = 20, Comparable = 0.5;

    /// <summary>Rates that differ by this factor lie on two sides of a gap.</summary>
    private const double Gap = 20;

    /// <summary>
    /// At rest, a relaxation below this is suspect. Empirical: KnownManifoldTests, on guesses for the radicals.
    /// </summary>
    private const double FrozenRelaxation = 0.02;

    /// <summary>A value or a movement within this many tolerances is zero, as far as a root can tell.</summary>
    private const double Vanishing = 3;

    /// <summary>
    /// A relaxation below the first, and slower than the rest by the second, is taken for none. Empirical: LiftFaultTests, on the
    /// conserved mix.
    /// </summary>
    private const double NearlyConserved = 1e-5, WideGap = 1e4;

    /// <summary>A step that leaves less than this of every change is seven relaxation times long.</summary>
    private const double Erased = 1e-3;

    /// <summary>
    /// Observables have jumped if they change by more than this share in a step, and by less than this share of that afterwards.
    /// </summary>
    private const double Jump = 0.1;

    /// <summary>Movement by fewer units than this is no movement.</summary>
    private const double LeastMovement = 0.1;

    /// <summary>The further steps. Three ratios will hardly all pass through zero.</summary>
    private const int FurtherSteps = 3;

    private readonly OrbitBuffer further = new(map);
    private readonly double[] work = new double[map.Size];

    /// <summary>The share by which the state changes in one step, along the manifold.</summary>
    public double SlowRate { get; private set; }

    /// <summary>Whether the observables came to rest within the burst, so that it shows nothing of a manifold.</summary>
    public bool HasJumped { get; private set; }

    /// <summary>The ε of the theory.</summary>
    public double TimeScaleRatio => SlowRate / Relaxation;

    private double Relaxation => at.SlowestMode.Relaxation;

    /// <summary>
    /// The ratio of one difference to the one before is the rate, unless the smaller happens to pass through zero. So the
    /// least of several ratios counts, and steps are spent on more of them only if the first ones look weak.
    /// </summary>
    public void Measure()
    {
        // From a root of order 0 the slaved values start at rest, so their differences show only the transient.
        Orbit orbit = at.Orbit;
        double whole = orbit.Power > 1 ? LeastRatio(orbit, map.Size, 1) : 0, observed = LeastRatio(orbit, map.Held, 1);
        SlowRate = Math.Max(whole, observed);

        // At the root the slaved differences vanish by construction, so the further steps start where the burst ends.
        orbit[orbit.Power].CopyTo(further.Start);
        bool hasGoneOn = TimeScaleRatio > Weak && at.TryRun(further, FurtherSteps, orbit.Power);
        HasJumped = hasGoneOn && observed > Jump
            && Movement(further, 1) + Movement(further, 2) < Jump * Movement(orbit, 1);
        if (hasGoneOn && !HasJumped)
        {
            SlowRate = Math.Max(
                Math.Min(whole, LeastRatio(further, map.Size, FurtherSteps)),
                Math.Min(observed, LeastRatio(further, map.Held, FurtherSteps)));
        }
    }

    /// <summary>Whether the scales are separated, but a slow direction is on the slaved side of the gap.</summary>
    public bool HasSlowSlavedMode() => TimeScaleRatio > Inverted || (TimeScaleRatio > Comparable && IsSlowestModeApart(Gap));

    /// <summary>
    /// The same for a state at rest, which has no slow rate to compare with. Where a value has died out, whatever it alone
    /// would consume stays as it is.
    /// </summary>
    public bool HasFrozenMode() =>
        MovesLessThan(Vanishing) && Relaxation < FrozenRelaxation && HasVanishedValue() && IsSlowestModeApart(Gap);

    /// <summary>
    /// Whether one direction relaxes too little, beside the rest, for the model to tell it from a conserved one. That
    /// magnifies any noise, but is the real fault.
    /// </summary>
    public bool HasNearlyConservedMode() =>
        at.SlowestMode.IsCurrent && Relaxation < NearlyConserved && IsSlowestModeApart(WideGap);

    /// <summary>Whether every slaved direction dies out in a small part of the step.</summary>
    public bool RelaxesAtOnce() => at.LargestMultiplier() < Erased;

    /// <summary>Whether no value of the iterate moves by more than this many tolerances in a step.</summary>
    public bool MovesLessThan(double tolerances)
    {
        at.Orbit.Difference(1, 0, work);
        return Kernels.Largest(work, at.Scaling.Tolerances) <= tolerances;
    }

    /// <summary>The share by which the observables change in a step from a point. NaN if it cannot be run.</summary>
    public double ObservableRate(ReadOnlySpan<double> point)
    {
        point.CopyTo(further.Start);
        return at.TryRun(further, 1) ? LeastRatio(further, map.Held, 1) : double.NaN;
    }

    private bool HasVanishedValue()
    {
        TensorPrimitives.Divide(at.Root, at.Scaling.Tolerances, work);
        return Math.Abs(TensorPrimitives.MinMagnitude<double>(work.AsSpan(map.Held))) <= Vanishing;
    }

    /// <summary>Whether a random change of the slaved values relaxes this many times faster than the slowest. One step.</summary>
    private bool IsSlowestModeApart(double factor)
    {
        ReadOnlySpan<double> change = at.RandomDirection();
        double size = at.Probe(change);
        at.Response(work);
        TensorPrimitives.Divide(work, size, work);
        return size != 0
            && TensorPrimitives.Distance(change, work.AsSpan(map.Held)) / TensorPrimitives.Norm(change) > factor * Relaxation;
    }

    /// <summary>The size of a difference of the observables.</summary>
    private double Movement(Orbit orbit, int power)
    {
        orbit.Difference(power, 0, work.AsSpan(0, map.Held));
        return Kernels.Norm(work.AsSpan(0, map.Held), at.Scaling.Units);
    }

    private double LeastRatio(Orbit orbit, int values, int differences)
    {
        ReadOnlySpan<double> units = at.Scaling.Units;
        Span<double> difference = work.AsSpan(0, values);
        double least = double.PositiveInfinity, previous = Kernels.Norm(orbit[0][..values], units);
        for (int power = 1; power <= differences; power++)
        {
            orbit.Difference(power, 0, difference);
            double norm = Kernels.Norm(difference, units);
            least = power == 1 && Kernels.Largest(difference, units) <= LeastMovement
                ? 0
                : double.MinNumber(least, norm / previous);
            previous = norm;
        }

        return least;
    }
}
