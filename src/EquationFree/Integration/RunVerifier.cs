namespace EquationFree;

/// <summary>
/// Makes the <see cref="RestartTest"/> at the first lifted point of a run, or at the end of one that has none. A defect g over
/// two steps is an error <c>g ÷ 2H</c> in the derivative of the observables, and moves the other values by <c>g ÷ relaxation</c>.
/// A run that fails is tested too, since a simulator that does not restart may be the cause.
/// </summary>
internal sealed class RunVerifier(ICoarseModel model, ErrorBudget budget, bool trustsRestart, Func<double, FreshSteps> stepsAt)
{
    private readonly RestartTest restart = new(trustsRestart);

    /// <summary>The same point, or the failure that ends the run there.</summary>
    public TrajectoryPoint Confirm(TrajectoryPoint point, bool isLast)
    {
        double[] state = point.BestState;
        if (point.Converged && (point.BurstDuration > 0 || isLast) && model.Step > 0 && restart.IsDue(state, budget.Tolerance))
        {
            double[] tolerances = [.. state.Select(budget.Tolerance.Of)];
            restart.Run(stepsAt(point.Time), new(state, model.Step, model.Step), budget.Tolerance, defect => Math.Max(
                budget.AccumulatedError(model.Restrict(defect)) / (2 * model.Step) / ErrorBudget.OfObservables,
                Kernels.Largest(defect, tolerances) / model.Scales.Relaxation / ErrorBudget.OfSlaved));
        }

        point.Verified = restart.Verified;
        bool mayBeCause = !point.Converged && !trustsRestart && model.Step > 0;
        return (restart.Failure ?? (mayBeCause ? FailureBeside(point) : null)) is { } failure
            ? new TrajectoryPoint(point.Time, state) { Status = SolveStatus.RestartFailed, Message = failure }
            : point;
    }

    private string? FailureBeside(TrajectoryPoint point) =>
        RestartBeside.Failure(stepsAt(point.Time), budget.Tolerance, point.BestState, model.Step);
}
