namespace EquationFree;

/// <summary>
/// In an integration, an order must give a good derivative. With c₁ the change of the derivative from the order before and c₂
/// the change before that, both as <see cref="ErrorBudget.AccumulatedError(ReadOnlySpan{double})"/>, its error is
/// <c>max(c₁, gain·c₂/3) · max(gain, 0.1)</c>. The state need only be within a hundred of the integration's tolerances.
/// </summary>
internal sealed class DerivativeCriterion(ICoarseModel model, ErrorBudget budget, LiftCalibration calibration) : IOrderCriterion
{
    /// <summary>The least gain that is counted on. Empirical: two orders may agree by chance (ForcedIntegrationTests).</summary>
    private const double LeastGain = 0.1;

    /// <summary>
    /// The most that the gain is raised to by the ratio of the scales. Derived: the series then still converges.
    /// </summary>
    private const double MostExpectedGain = 0.5;

    /// <summary>The factor by which a change may fall short of its trend and be believed. Empirical: the same tests.</summary>
    private const double Shortfall = 3;

    /// <summary>A lower order must meet this share of the criterion. Empirical: it keeps the order from flickering.</summary>
    private const double Margin = 0.2;

    /// <summary>Derived: the derivative of order 8 would magnify noise a hundredfold, and take nine steps.</summary>
    public int HighestOrder => 7;

    /// <summary>The run has a cheaper answer of its own: a shorter step, or the simulator itself.</summary>
    public bool RetriesFailure => false;

    public OrderError Judge(int order, OrderError toManifold)
    {
        double[] lower = model.DerivativeAtOrder(order - 1);
        double c1 = budget.AccumulatedError(model.DerivativeAtOrder(order), lower);
        double c2 = order >= 2 ? budget.AccumulatedError(lower, model.DerivativeAtOrder(order - 2)) : c1;

        // The last change is the error of the order before; this one is better by about as much as that one was.
        double gain = c1 < c2 ? Math.Max(c1 / c2, Math.Min(MostExpectedGain, order * model.Scales.Ratio)) : 1;
        double state = toManifold.Error * calibration.Share / ErrorBudget.OfSlaved;
        return new OrderError(
            Math.Max(state, Math.Max(c1, c2 * gain / Shortfall) * Math.Max(gain, LeastGain)),
            LowerWouldDo: c2 * Math.Max(gain, LeastGain) < Margin && state < Margin * gain);
    }
}
