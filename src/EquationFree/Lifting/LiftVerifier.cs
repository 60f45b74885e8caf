namespace EquationFree;

/// <summary>
/// Makes the <see cref="RestartTest"/> at a lifter's first root. A defect g of the slaved values in every step moves the manifold
/// by about <c>g ÷ relaxation</c>.
/// </summary>
internal sealed class LiftVerifier(LiftMap map, RootSearch search, bool trustsRestart)
{
    private const string NoBudget = "The root was found, but no bursts were left to test that the simulator restarts. "
        + "Allow more bursts, or set trust_restart.";

    private readonly RestartTest restart = new(trustsRestart);

    public Claims Verified => restart.Verified;

    /// <param name="outcome">The lift that has just ended.</param>
    /// <param name="root">Its root.</param>
    /// <param name="budget">The bursts that it has left.</param>
    public LiftOutcome Confirm(LiftOutcome outcome, ReadOnlySpan<double> root, int budget)
    {
        bool isCutShort = outcome.Converged && restart.IsDue(root, map.Tolerance) && !TryTestRestart(root, budget);
        return isCutShort ? outcome with { Status = SolveStatus.BudgetSpent, Message = NoBudget }
            : outcome.Converged && restart.Failure is { } failure
            ? outcome with { Status = SolveStatus.RestartFailed, Message = failure }
            : outcome;
    }

    private bool TryTestRestart(ReadOnlySpan<double> root, int budget)
    {
        // The last burst has made steps that serve, unless it belongs to an order that found no root. Its second and third
        // leave only the long step to be made. That starts afresh from the middle of the burst, so it also shows a simulator
        // that remembers within a burst.
        Linearization at = search.Linearization;
        int skipped = search.Status == SolveStatus.Converged && at.Orbit.Power >= 3 ? 1 : 0;
        SplitStep split = search.Status != SolveStatus.Converged ? new(StateOf(root), map.Step, map.Step)
            : skipped == 0 ? new(StateOf(at.Orbit[0]), map.Step, map.Step, StateOf(at.Orbit[1]))
            : new(StateOf(at.Orbit[1]), map.Step, map.Step, StateOf(at.Orbit[2]), StateOf(at.Orbit[3]));
        var steps = new FreshSteps(map.Simulator, map.Time + (skipped * map.Step), map.Parameters, map.CancellationToken)
        {
            Budget = budget,
        };
        double[] tolerances = new double[map.Size], inPoint = new double[map.Size];
        map.Tolerances(root, tolerances);
        restart.Run(steps, split, map.Tolerance, defect =>
        {
            map.Coordinates.ToPoint(defect, inPoint);
            return Kernels.Largest(inPoint.AsSpan(map.Held), tolerances.AsSpan(map.Held)) / at.SlowestMode.Relaxation;
        });
        return !steps.IsCutShort;
    }

    private double[] StateOf(ReadOnlySpan<double> point)
    {
        double[] state = new double[map.Size];
        map.Coordinates.ToState(point, state);
        return state;
    }
}
