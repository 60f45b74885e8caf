namespace EquationFree;

/// <summary>
/// Compares one step with two at a lifter's first root. A defect g of the slaved values in every step moves the manifold by about
/// <c>g ÷ relaxation</c>, which is its effect. It serves the <see cref="RestartTest"/>, and it tests the estimate of the noise:
/// the error of an adaptive integrator is smooth from one change of its own steps to the next, so close samples can miss it.
/// </summary>
internal sealed class LiftVerifier(LiftMap map, RootSearch search, bool trustsRestart)
{
    private const string NoBudget = "The root was found, but no bursts were left to test that the simulator restarts. "
        + "Allow more bursts, or set trust_restart.";

    /// <summary>
    /// An effect above this refutes an estimate of no noise. Empirical: in the survey, an integrator's error in the root is up to
    /// a hundred times the effect of one defect.
    /// </summary>
    private const double Refuting = 0.03;

    /// <summary>
    /// After an effect above this, the next root is tested too, since the next effect may be thirty times larger.
    /// </summary>
    private const double Noticeable = 0.001;

    /// <summary>The effect that noise explains, in noise floors. Derived: g is about √3 σ, and the floor at least 3σ.</summary>
    private const double OfFloor = 2;

    private readonly RestartTest restart = new(trustsRestart);

    /// <summary>The last comparison, with the simulator's count of bursts after it. It holds until that changes.</summary>
    private (SplitStep Split, double Time, long Bursts)? last;
    private bool isNoticeable;
    private bool hasLookedBeside = trustsRestart;
    private bool hasLookedAtRest;
    private string? grossFailure;

    public Claims Verified => grossFailure is null ? restart.Verified : Claims.None;

    /// <summary>Whether the simulator shows an error that the search took no account of. The search is then told of it.</summary>
    /// <param name="outcome">The lift that has just ended.</param>
    /// <param name="root">Its root, or its nearest miss.</param>
    public bool RefutesNoise(LiftOutcome outcome, ReadOnlySpan<double> root)
    {
        bool mayBeMisled = outcome.Converged || (!search.ExpectsPatchyNoise
            && outcome.Status is SolveStatus.WeakSeparation or SolveStatus.Stalled or SolveStatus.Diverged);
        if (!mayBeMisled || !(isNoticeable || restart.IsDue(root, map.Tolerance)) || Compare(root).Split.Defect is not { } defect)
        {
            return false;
        }

        double effect = Effect(defect, [.. root]), unexplained = effect - (OfFloor * search.Linearization.LastNoiseFloor);
        isNoticeable = effect > Noticeable;
        bool isTooLarge = unexplained > 1 && outcome.Converged;
        bool isRefuted = isTooLarge
            ? Confirm(outcome, root).Converged
            : unexplained > Refuting && !search.ExpectsPatchyNoise && search.Linearization.HasBudget;
        if (isRefuted)
        {
            // What is no failure to restart is the integrator's error. If it is too large, it bounds the noise from below.
            double[] noise = [.. InPoint(defect).Skip(map.Held).Select(value => Math.Abs(value) / Math.Sqrt(3))];
            search.ExpectPatchyNoise(isTooLarge ? noise : []);
        }

        return isRefuted;
    }

    /// <summary>The same outcome, or the failure of the restart test.</summary>
    public LiftOutcome Confirm(LiftOutcome outcome, ReadOnlySpan<double> root)
    {
        bool isCutShort = outcome.Converged && restart.IsDue(root, map.Tolerance) && !TryTestRestart([.. root]);
        return isCutShort ? outcome with { Status = SolveStatus.BudgetSpent, Message = NoBudget }
            : outcome.Converged && restart.Failure is { } failure
            ? outcome with { Status = SolveStatus.RestartFailed, Message = failure }
            : outcome;
    }

    /// <summary>
    /// The same outcome, or the failure of the test beside the start. That is made once, if a lift has failed, or if its root is
    /// at rest and erases every change, as a mere exchange of columns does.
    /// </summary>
    public LiftOutcome NameCause(LiftOutcome outcome, double[] start, TimeScaleSeparation scales)
    {
        bool isSuspect = outcome.Converged
            ? !hasLookedAtRest && scales.MovesLessThan(1) && scales.RelaxesAtOnce()
            : outcome.Status != SolveStatus.RestartFailed;
        hasLookedAtRest = true;
        if (!hasLookedBeside && isSuspect && map.Step > 0)
        {
            hasLookedBeside = true;
            grossFailure = RestartBeside.Failure(StepsAt(map.Time), map.Tolerance, StateOf(start), map.Step);
        }

        return grossFailure is null ? outcome : outcome with { Status = SolveStatus.RestartFailed, Message = grossFailure };
    }

    private bool TryTestRestart(double[] root)
    {
        (SplitStep split, double time, _) = Compare(root);
        FreshSteps steps = StepsAt(time);
        restart.Run(steps, split, map.Tolerance, defect => Effect(defect, root));
        return !steps.IsCutShort;
    }

    private (SplitStep Split, double Time, long Bursts) Compare(ReadOnlySpan<double> root)
    {
        if (last?.Bursts == map.Simulator.Bursts)
        {
            return last.Value;
        }

        // The last burst has made steps that serve, unless it belongs to an order that found no root. Its second and third
        // leave only the long step to be made. That starts afresh from the middle of the burst, so it also shows a simulator
        // that remembers within a burst.
        Orbit orbit = search.Linearization.Orbit;
        int skipped = search.Status == SolveStatus.Converged && orbit.Power >= 3 ? 1 : 0;
        SplitStep split = search.Status != SolveStatus.Converged ? new(StateOf(root), map.Step, map.Step)
            : skipped == 0 ? new(StateOf(orbit[0]), map.Step, map.Step, StateOf(orbit[1]))
            : new(StateOf(orbit[1]), map.Step, map.Step, StateOf(orbit[2]), StateOf(orbit[3]));
        double time = map.Time + (skipped * map.Step);
        FreshSteps steps = StepsAt(time);
        split = split.Completed(steps);
        search.Charge(search.Budget - search.Bursts - steps.Budget);
        return (last = (split, time, map.Simulator.Bursts)).Value;
    }

    private FreshSteps StepsAt(double time) =>
        new(map.Simulator, time, map.Parameters, map.CancellationToken) { Budget = search.Budget - search.Bursts };

    private double Effect(double[] defect, double[] root)
    {
        double[] tolerances = new double[map.Size];
        map.Tolerances(root, tolerances);
        return Kernels.Largest(InPoint(defect).AsSpan(map.Held), tolerances.AsSpan(map.Held))
            / search.Linearization.SlowestMode.Relaxation;
    }

    private double[] InPoint(double[] change)
    {
        double[] point = new double[map.Size];
        map.Coordinates.ToPoint(change, point);
        return point;
    }

    private double[] StateOf(ReadOnlySpan<double> point)
    {
        double[] state = new double[map.Size];
        map.Coordinates.ToState(point, state);
        return state;
    }
}
