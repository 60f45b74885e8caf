namespace EquationFree;

/// <summary>
/// Makes the <see cref="RestartTest"/> at the first lifted point of a run, or at the end of one that has none. A defect g over
/// two steps is an error <c>g ÷ 2H</c> in the derivative of the observables, and moves the other values by <c>g ÷ relaxation</c>.
/// </summary>
internal sealed class RunVerifier(ICoarseModel model, ErrorBudget budget, bool trustsRestart, Func<double, FreshSteps> stepsAt)
{
    private readonly RestartTest restart = new(trustsRestart);

    /// <summary>
    /// The same run. But if it fails, or the simulator refuses its state, a failure to restart is named instead.
    /// </summary>
    public IEnumerable<TrajectoryPoint> WithCause(IEnumerable<TrajectoryPoint> run)
    {
        using IEnumerator<TrajectoryPoint> points = run.GetEnumerator();
        for (TrajectoryPoint? last = null; last?.Converged != false;)
        {
            try
            {
                if (!points.MoveNext())
                {
                    break;
                }

                last = points.Current.Converged ? points.Current : FailureBeside(points.Current) ?? points.Current;
            }
            catch (StateRefusedException) when (last is not null)
            {
                last = FailureBeside(last);
                if (last is null)
                {
                    throw;
                }
            }

            yield return last;
        }
    }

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
        return restart.Failure is { } failure
            ? new TrajectoryPoint(point.Time, state) { Status = SolveStatus.RestartFailed, Message = failure }
            : point;
    }

    private TrajectoryPoint? FailureBeside(TrajectoryPoint point) =>
        !trustsRestart && model.Step > 0
            && RestartBeside.Failure(stepsAt(point.Time), budget.Tolerance, point.BestState, model.Step) is { } failure
            ? new TrajectoryPoint(point.Time, point.BestState) { Status = SolveStatus.RestartFailed, Message = failure }
            : null;
}
