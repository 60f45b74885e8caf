namespace EquationFree;

/// <summary>
/// The control of step and order that the multistep methods share. Errors are in units of what a step may have.
/// </summary>
internal abstract class AdaptiveStepper(CoarseField coarse, CoarsePoint start, Func<double> longestStep)
    : CoarseStepper(coarse, start)
{
    /// <summary>
    /// An error this many times what is allowed is more than a step that was a little too long. Empirical:
    /// ForcedIntegrationTests.
    /// </summary>
    protected const double GrossError = 30;

    /// <summary>A step aims at an error this many times below what is allowed. Empirical: rejections are then rare.</summary>
    protected const double Safety = 3;

    /// <summary>The tolerances by which a lift within a step may contradict it. Empirical: ForcedIntegrationTests.</summary>
    protected const double MostDefect = 3;

    /// <summary>
    /// A failed lift cuts the step to this share, so many times. Empirical: more tries cost more than the direct run that follows
    /// (IntegrationTests.A_jump_off_the_edge_of_the_manifold_is_run_directly_and_said).
    /// </summary>
    protected const double CutAfterFailure = 0.25, MostFailures = 3;

    /// <summary>Derived: so many of the deepest cuts span the twelve decades between a run and its clock's resolution.</summary>
    protected const int MostRejections = 12;

    /// <summary>
    /// The bounds of the cut after a rejection, and the rejections that mean a kink. Empirical:
    /// IntegrationTests.Forcing_is_followed_smooth_or_not_from_any_start_time.
    /// </summary>
    private const double DeepestCut = 0.1, SlightestCut = 0.7, RejectionsAtKink = 3;

    /// <summary>Another order must promise a step this much longer. Empirical: it keeps the order from flickering.</summary>
    private const double Inertia = 1.05;

    protected Func<double> LongestStep => longestStep;

    /// <summary>The factor on the step that would bring an error to its aim.</summary>
    protected static double Growth(double error, int order) =>
        double.IsNaN(error) ? 0 : Math.Pow(Safety * error, -1.0 / (order + 1));

    protected static double Shrinkage(double error, int order) => Math.Clamp(Growth(error, order), DeepestCut, SlightestCut);

    /// <summary>Repeated rejections mean a kink, which a high order only smears.</summary>
    protected static int OrderAfterRejection(int rejections, int order, Func<int, double> error) =>
        rejections >= RejectionsAtKink ? 1 : order > 1 && error(order - 1) < error(order) ? order - 1 : order;

    /// <summary>Of this order and its neighbours, the one that allows the longest step.</summary>
    protected static (int Order, double Growth) BestOrder(int order, int highest, Func<int, double> error) =>
        new[] { order, order - 1, order + 1 }.Where(k => k >= 1 && k <= highest)
            .Select(k => (Order: k, Growth: Growth(error(k), k) * (k == order ? Inertia : 1))).MaxBy(choice => choice.Growth);

    protected double EndOfStep(double step, double limit)
    {
        double h = Math.Min(step, longestStep()), left = limit - Current.Time, native = Field.Description.NativeStep;
        if (left <= h * (1 + Stretch))
        {
            return limit;
        }

        // Two even steps are safer than a long one and a sliver. A simulator with a native step may keep its clock in them.
        h = Math.Min(h, left / 2);
        return Current.Time + (native > 0 && h > native ? Math.Floor(h / native) * native : h);
    }

    protected double ErrorOf(double weight, double[] difference, double[] next) => Enumerable.Range(0, next.Length).Max(i =>
        Math.Abs(weight * difference[i]) / Field.Budget.Tolerance.Of(double.MaxMagnitude(next[i], Current.Observables[i])));
}
