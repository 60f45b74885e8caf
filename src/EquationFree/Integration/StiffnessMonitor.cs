namespace EquationFree;

/// <summary>
/// Notices when stability limits an explicit method's step h. The predictor and the corrector lift two points at one time, so
/// <c>h |Δf| ÷ |Δu|</c> between them estimates hλ for no further lift. Noise in f looks the same, so the Jacobian decides.
/// </summary>
internal sealed class StiffnessMonitor(CoarseField coarse, double until)
{
    /// <summary>
    /// The least hλ at which stability may be the limit. Empirical: Adams steps of high order hover just above it
    /// (StiffObservablesTests.Observables_with_rates_decades_apart_take_long_steps).
    /// </summary>
    private const double StabilityLimit = 0.2;

    /// <summary>
    /// A mode has died out if f changes by less than this share of hλ in a step. Derived: a live one changes it by all of hλ,
    /// and this is the separation <see cref="TimeScaleSeparation.Weak"/>.
    /// </summary>
    private const double DiedOut = TimeScaleSeparation.Weak;

    /// <summary>Derived: a dense factorisation of n³ ÷ 3 operations in each step stays below 1e7.</summary>
    private const int MostObservables = 300;

    /// <summary>
    /// An implicit run costs about as much as this many explicit steps, and these more for each observable. Empirical: the same
    /// test.
    /// </summary>
    private const int ImplicitSteps = 100, ImplicitStepsPerObservable = 5;

    /// <summary>
    /// The steps that must look stiff, and their factor after a false alarm. Derived: those then cost a bounded share.
    /// </summary>
    private const int Patience = 4;

    private long patience = Patience;
    private long suspicion;

    /// <summary>Notes a step from one point to the next, by way of a predicted one.</summary>
    public void Note(CoarsePoint from, CoarsePoint predicted, CoarsePoint to)
    {
        double[] units = [.. to.Observables.Select(coarse.Budget.Tolerance.Of)];
        double Distance(double[] one, double[] other) => Kernels.Norm([.. one.Zip(other, (a, b) => a - b)], units);
        double h = to.Time - from.Time, change = Distance(to.Derivative!, from.Derivative!);
        double stiffness = h * Distance(to.Derivative!, predicted.Derivative!) / Distance(to.Observables, predicted.Observables);
        bool hasDiedOut = h * change < 1 || change < DiedOut * stiffness * Kernels.Norm(to.Derivative!, units);
        suspicion = stiffness > StabilityLimit && hasDiedOut ? suspicion + 1 : Math.Max(0, suspicion - 1);
    }

    /// <summary>The Jacobian at a point, if steps of this length are limited by stability and implicit ones would pay.</summary>
    public CoarseJacobian? Confirm(CoarsePoint at, double step)
    {
        int count = at.Observables.Length;
        bool pays = count <= MostObservables && until - at.Time > step * (ImplicitSteps + (ImplicitStepsPerObservable * count));
        if (suspicion < patience || !pays)
        {
            return null;
        }

        suspicion = 0;
        CoarseJacobian? jacobian = CoarseJacobian.Measure(coarse, at);
        bool isStiff = jacobian?.FastestRate * step > StabilityLimit;
        patience *= isStiff ? 1 : Patience;
        return isStiff ? jacobian : null;
    }
}
