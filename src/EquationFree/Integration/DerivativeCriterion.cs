namespace EquationFree;

/// <summary>
/// In an integration, an order must give a good derivative. With c₁ the change of the derivative from the order before and c₂
/// the change before that, both as <see cref="ErrorBudget.AccumulatedError(ReadOnlySpan{double})"/>, its error is
/// <c>max(c₁, gain·c₂/3) · max(gain, 0.1)</c>. The state need only be within a hundred of the integration's tolerances.
/// </summary>
internal sealed class DerivativeCriterion(ICoarseModel model, ErrorBudget budget, LiftCalibration calibration) : IOrderCriterion
{
    public int HighestOrder => 7;

    /// <summary>The run has a cheaper answer of its own: a shorter step, or the simulator itself.</summary>
    public bool RetriesFailure => false;

    public OrderError Judge(int order, OrderError toManifold)
    {
        double[] lower = model.DerivativeAtOrder(order - 1);
        double c1 = budget.AccumulatedError(model.DerivativeAtOrder(order), lower);
        double c2 = order >= 2 ? budget.AccumulatedError(lower, model.DerivativeAtOrder(order - 2)) : c1;

        // The last change is the error of the order before; this one is better by about as much as that one was.
        double gain = c1 < c2 ? Math.Max(c1 / c2, Math.Min(0.5, order * model.Scales.Ratio)) : 1;
        double state = toManifold.Error * calibration.Share / 100;
        return new OrderError(
            Math.Max(state, Math.Max(c1, c2 * gain / 3) * Math.Max(gain, 0.1)),
            LowerWouldDo: c2 * Math.Max(gain, 0.1) < 0.2 && state < gain / 5);
    }
}
