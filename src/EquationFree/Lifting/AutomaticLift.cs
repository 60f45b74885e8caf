namespace EquationFree;

/// <summary>
/// Lifts again, at looser tolerances, for as long as measured noise is what stops a lift. The tolerances of a success are kept
/// for later points, which would otherwise each fail first. A failure changes nothing.
/// </summary>
internal sealed class AutomaticLift(LiftMap map, RootSearch roots, LiftSearch search)
{
    /// <summary>
    /// The largest value of any start, so that a point near zero is not taken for the scale of the whole table.
    /// </summary>
    private double size;

    /// <summary>The tolerance that noise has called for so far; zero if it has called for none.</summary>
    public Tolerance Needed { get; private set; }

    /// <summary>The tolerance of the last attempt, which its errors are measured in.</summary>
    public Tolerance Last { get; private set; }

    /// <summary>Goes on from a lift that has just ended.</summary>
    public LiftOutcome Retry(LiftOutcome outcome, ReadOnlySpan<double> start, IOrderCriterion criterion)
    {
        Tolerance before = map.Tolerance;
        size = Math.Max(size, Vectors.Largest(start));
        try
        {
            for (int round = 0; round < AutomaticTolerance.MostRounds && MayBeNoise(outcome)
                && AutomaticTolerance.After(roots, map, size) is { } looser; round++)
            {
                roots.SetTolerance(looser);
                outcome = search.Run(start, mayPredict: false, criterion);
            }

            Needed = outcome.Converged && map.Tolerance != before ? map.Tolerance : Needed;
            Last = map.Tolerance;
            return outcome;
        }
        finally
        {
            if (!outcome.Converged)
            {
                roots.SetTolerance(before);
            }
        }
    }

    /// <summary>
    /// Orders also fail to agree when their roots are noisy. But a weak separation drives the order so high that even rounding
    /// would show, so there that is no excuse. An adaptive integrator's error can also keep a solver from its root.
    /// </summary>
    private bool MayBeNoise(LiftOutcome outcome) => outcome.Status == SolveStatus.NoiseFloor
        || (outcome.Status == SolveStatus.WeakSeparation && roots.Linearization.RelativeNoise > Scaling.MostRounding)
        || (outcome.Status is SolveStatus.Stalled or SolveStatus.Diverged or SolveStatus.BudgetSpent && roots.ExpectsPatchyNoise);
}
