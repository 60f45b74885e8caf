namespace EquationFree;

/// <summary>
/// Makes the <see cref="RestartTest"/> at a lifter's first root. A defect g of the slaved values in every step moves the manifold
/// by about <c>g ÷ relaxation</c>.
/// </summary>
internal sealed class LiftVerifier(LiftMap map, RootSearch search, bool trustsRestart)
{
    private readonly RestartTest restart = new(trustsRestart);

    public Claims Verified => restart.Verified;

    public LiftOutcome Confirm(LiftOutcome outcome, ReadOnlySpan<double> root)
    {
        if (outcome.Converged && restart.IsDue(root, map.Tolerance))
        {
            TestRestart(root);
        }

        return outcome.Converged && restart.Failure is { } failure
            ? outcome with { Status = SolveStatus.RestartFailed, Message = failure }
            : outcome;
    }

    private void TestRestart(ReadOnlySpan<double> root)
    {
        // The last burst has made the first step, unless it belongs to an order that found no root.
        Linearization at = search.Linearization;
        SplitStep split = search.Status == SolveStatus.Converged
            ? new(StateOf(at.Orbit[0]), map.Step, map.Step, AfterFirst: StateOf(at.Orbit[1]))
            : new(StateOf(root), map.Step, map.Step);
        double[] tolerances = new double[map.Size], inPoint = new double[map.Size];
        map.Tolerances(root, tolerances);
        restart.Run(new FreshSteps(map.Simulator, map.Time, map.Parameters, map.CancellationToken), split, map.Tolerance, defect =>
        {
            map.Coordinates.ToPoint(defect, inPoint);
            return Kernels.Largest(inPoint.AsSpan(map.Held), tolerances.AsSpan(map.Held)) / at.SlowestMode.Relaxation;
        });
    }

    private double[] StateOf(ReadOnlySpan<double> point)
    {
        double[] state = new double[map.Size];
        map.Coordinates.ToState(point, state);
        return state;
    }
}
