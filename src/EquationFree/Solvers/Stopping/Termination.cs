namespace EquationFree;

/// <summary>
/// Decides when a search ends, and with which status and answer. A solver's own step only says when to estimate the error,
/// since a small step may hide a large error.
/// </summary>
internal sealed class Termination(Evaluator evaluator, ErrorEstimator estimator)
{
    /// <summary>Over a shorter distance than this share of the state's size, the map is as good as linear.</summary>
    public const double LinearRange = 1e-4;

    /// <summary>Derived: quartering a step at every second refusal has by then cut it ten thousandfold.</summary>
    private const int RefusalsInARow = 14;

    /// <summary>A presolve ends when its step has fallen by this factor.</summary>
    private const double PresolveFall = 3e-3;

    /// <summary>A step of this share of the state leaves the place where the noise and the slow modes were measured.</summary>
    private const double Departure = 0.2;

    /// <summary>An iterate that gains nothing while it moves by less than this share of the state is hovering.</summary>
    private const double HoveringRange = 10 * LinearRange;

    /// <summary>
    /// After so many trials without gain, noise is looked for as the cause: in a presolve, and in a solve. After the third number
    /// it is taken to be the cause. A healthy solver gains within fewer.
    /// </summary>
    private const int PresolveIdle = 3, SolveIdle = 4, NoisyIdle = 12;

    /// <summary>
    /// A residual that has grown by this factor has diverged. Derived: double precision then holds little of the start.
    /// </summary>
    private const double Divergence = 1e12;

    /// <summary>A search that ends after fewer bursts is too short to be called divergent.</summary>
    private const int BurstsToDiverge = 30;

    private int refusals;
    private bool isPresolving;
    private double largestStep;

    /// <summary>The size that a solver's own step must fall to before the error is estimated again.</summary>
    private double nextCheck;

    public StagnationMonitor Monitor { get; } = new(evaluator.Map);

    /// <summary>Null while the search goes on.</summary>
    public SolveStatus? Status { get; private set; }

    /// <summary>The root, or after a failure the nearest miss.</summary>
    public double[] Root { get; } = new double[evaluator.Map.Size];

    /// <summary>The estimated error ÷ the tolerance, the largest over the components.</summary>
    public double Error { get; private set; }

    /// <summary>Runs the probe from a point. The search counts as failed until <see cref="Begin"/>.</summary>
    public bool TryFirstPoint(ReadOnlySpan<double> point, int power)
    {
        point.CopyTo(evaluator.Probe.Start);
        Status = evaluator.HasBudget ? SolveStatus.Refused : SolveStatus.BudgetSpent;
        Error = double.PositiveInfinity;
        return evaluator.TryRun(evaluator.Probe, power);
    }

    public void Begin(bool isPresolve)
    {
        Status = null;
        isPresolving = isPresolve;
        largestStep = refusals = 0;
        nextCheck = 1;
        Monitor.Begin(evaluator.Current);
        evaluator.UpdatePlainStep();
    }

    /// <summary>Runs the probe from where it has been placed. Ends the search if the budget or the patience is spent.</summary>
    public bool TryTrial()
    {
        bool hasRun = evaluator.TryRun(evaluator.Probe, evaluator.Current.Power);
        refusals = hasRun ? 0 : refusals + 1;
        if (!hasRun && !evaluator.HasBudget)
        {
            Fail(SolveStatus.BudgetSpent);
        }
        else if (refusals >= RefusalsInARow)
        {
            // The iterate is run again, to tell a simulator that refuses these trials from one that has broken down.
            evaluator.Current[0].CopyTo(evaluator.Probe.Start);
            if (!evaluator.TryRun(evaluator.Probe, evaluator.Current.Power))
            {
                throw new SimulatorException(
                    $"The simulator now fails on a state that it advanced before. {evaluator.LastRefusal!.Message}",
                    evaluator.LastRefusal);
            }

            // With no refusal by the map, it was the step itself that was not finite.
            Fail(evaluator.LastRefusal is null ? SolveStatus.Diverged : SolveStatus.Refused);
        }

        return hasRun;
    }

    /// <param name="ratio">The new iterate's residual ÷ the smallest so far.</param>
    /// <param name="distance">The length of the step, as a share of the state's size.</param>
    public void NoteAccepted(double ratio, double distance)
    {
        Monitor.NoteAccepted(evaluator.Current, ratio, distance);
        if (distance < LinearRange && !isPresolving)
        {
            // The noise must be measured in any case, and from here on the model gains by knowing it.
            estimator.Noise.Measure();
        }
        else if (distance > Departure && estimator.Noise.IsKnown && Monitor.Age == 0)
        {
            // The iterate only seemed to have settled, and what was measured there does not hold here.
            estimator.Invalidate(Scope.Neighbourhood);
        }

        EndIfStuck(distance);
    }

    public void NoteRejected(double distance)
    {
        Monitor.NoteRejected();
        EndIfStuck(distance);
    }

    /// <summary>Whether the search ends at the iterate, from which a solver's next step has this largest value.</summary>
    public bool EndsAt(double step)
    {
        Error = step;
        if (isPresolving)
        {
            EndPresolveIfClose(step, corrected: false);
        }
        else if (step <= nextCheck)
        {
            Conclude(corrected: false);
            nextCheck = step / Math.Max(2, Error);
        }

        return Report();
    }

    /// <summary>Updates the Newton correction, and says whether the search ends by applying it.</summary>
    public bool EndsWithCorrection()
    {
        Error = estimator.Correct();
        if (isPresolving)
        {
            EndPresolveIfClose(Vectors.Largest(estimator.Corrector.Correction), corrected: true);
        }
        else if (Error <= 1)
        {
            Conclude(corrected: true);
        }

        return Report();
    }

    private bool Report()
    {
        evaluator.Map.Report(evaluator.Current.Power, evaluator.Bursts, Error);
        return Status is not null;
    }

    private void EndPresolveIfClose(double step, bool corrected)
    {
        largestStep = Math.Max(largestStep, step);
        bool hasFallen = step <= Math.Max(PresolveFall * largestStep, 1);
        if (hasFallen || (estimator.Noise.IsKnown && Monitor.Age >= PresolveIdle && estimator.Noise.HidesResidual()))
        {
            Succeed(corrected && hasFallen);
        }
    }

    private void EndIfStuck(double distance)
    {
        bool hoversInPlace = Monitor.Age >= SolveIdle && distance < HoveringRange;
        if (!(Monitor.Lag < Divergence))
        {
            Fail(SolveStatus.Diverged);
        }
        else if (Monitor.IsOutOfPatience)
        {
            Fail((Monitor.HasStrayed ? null : estimator.SlowModes.Run(thorough: true)) ?? SolveStatus.Stalled);
        }
        else if (hoversInPlace && estimator.Noise.HidesResidual() && !isPresolving)
        {
            Conclude(corrected: false);
            if (Status is null && Monitor.Age >= NoisyIdle)
            {
                Fail(SolveStatus.NoiseFloor);
            }
        }

        evaluator.UpdatePlainStep();
    }

    private void Conclude(bool corrected)
    {
        (SolveStatus? status, Error) = estimator.Conclude(corrected);
        evaluator.UpdatePlainStep();
        if (status == SolveStatus.Converged)
        {
            Succeed(corrected);
        }
        else if (status is { } fault)
        {
            Fail(fault);
        }
    }

    private void Succeed(bool corrected)
    {
        evaluator.Offset(corrected ? estimator.Corrector.Correction : [], -1, Root);
        if (evaluator.LastRefusal is not null)
        {
            evaluator.KeepSigns(Root);
        }

        Status = SolveStatus.Converged;
    }

    private void Fail(SolveStatus status)
    {
        bool namesNoCause = status is SolveStatus.Stalled or SolveStatus.Refused or SolveStatus.BudgetSpent;
        Status = namesNoCause && evaluator.Bursts >= BurstsToDiverge && Monitor.HasStrayed ? SolveStatus.Diverged : status;
        Error = Error > 1 ? Error : double.PositiveInfinity;
        Monitor.BestPoint.CopyTo(Root, 0);
    }
}
