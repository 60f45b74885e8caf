namespace EquationFree;

/// <summary>
/// A cold lift. Its step is given, or comes from a <see cref="StepSearch"/>. That search sees only the guess, so the step is
/// lengthened, and the lift begun again, if the solve shows it to be too short.
/// </summary>
internal sealed class StepAdaptation(
    LiftMap map, LiftOptions options, RootSearch search, FixedOrderSolve solve, TimeScaleSeparation scales, OrderSelection orders)
{
    /// <summary>Below this ε, noise may be why orders disagree. Derived: order 4 is then right to 1e-10.</summary>
    public const double Separated = 0.01;

    /// <summary>The longest step. Derived: as far above 1 as the search starts below it.</summary>
    private const double Longest = 1e21;

    /// <summary>The leaps after a failure, and the lengthenings after a root. Derived: they span four and six decades.</summary>
    private const int MostLeaps = 2, MostLengthenings = 3;

    /// <summary>
    /// A longer step has helped if the relaxation has grown by this factor. Derived: half of the least lengthening.
    /// </summary>
    private const double Helped = 1.5;

    /// <summary>A relaxation that is too little. Derived: half of what ends the search, so that its steps are kept.</summary>
    private const double Sluggish = 0.15;

    /// <summary>
    /// Below this relaxation, noise is answered by this factor. Derived: that cubes a multiplier of 0.15 or more.
    /// </summary>
    private const double Incomplete = 0.85, AgainstNoise = 3;

    /// <summary>
    /// The most motion of the observables that allows a leap. Derived: the step then stays off the slow time scale.
    /// </summary>
    private const double Motionless = TimeScaleSeparation.Weak / StepSearch.LongestLeap;

    private readonly Linearization at = search.Linearization;

    /// <summary>The bounds of a step that is not given.</summary>
    public (double Least, double Longest) Bounds { get; set; } = (0, Longest);

    public LiftOutcome SolveCold(ReadOnlySpan<double> start, IOrderCriterion criterion)
    {
        if (options.Step is not double step)
        {
            var probe = new RelaxationProbe(map, at, start);
            step = new StepSearch(map, at, probe, Bounds.Least, Bounds.Longest).Find();
            start = probe.Point;
        }

        LiftOutcome outcome = Restart(start, step, throwsIfRefused: true);
        if (options.Step is not null)
        {
            return orders.Select(outcome, criterion);
        }

        // Where fast rates lie decades apart, the search may have stopped at the quickest.
        for (int retries = 0; retries < MostLeaps && FailedWithoutMoving(outcome); retries++)
        {
            outcome = Restart(start, Lengthened(StepSearch.LongestLeap));
        }

        double relaxationBefore = 0;
        for (int retries = 0; retries < MostLengthenings; retries++)
        {
            // If the last change of step did not speed up the slowest direction, the step is not what holds it back.
            double factor = at.SlowestMode.Relaxation > Helped * relaxationBefore ? Lengthening(outcome.Status) : 1;
            relaxationBefore = at.SlowestMode.Relaxation;
            if (factor == 1)
            {
                outcome = orders.Select(outcome, criterion);
                bool isNoisy = outcome.Status == SolveStatus.NoiseFloor
                    || (outcome.Status == SolveStatus.WeakSeparation && scales.TimeScaleRatio < Separated);
                factor = isNoisy && criterion.RetriesFailure ? Lengthening(SolveStatus.NoiseFloor) : 1;
            }

            if (factor == 1)
            {
                return outcome;
            }

            outcome = Restart(solve.Point, Lengthened(factor));
        }

        return orders.Select(outcome, criterion);
    }

    /// <summary>After a warm lift has converged: whether a step that was searched for has become too short or too long.</summary>
    public bool NoLongerFits()
    {
        bool mayShrink = map.Step > 2 * Bounds.Least && map.Step > map.NativeStep;
        return options.Step is null && at.HasBudget
            && (Lengthening(SolveStatus.Converged) > 1 || (mayShrink && scales.RelaxesAtOnce()));
    }

    private LiftOutcome Restart(ReadOnlySpan<double> guess, double step, bool throwsIfRefused = false)
    {
        map.Step = step;
        solve.Order = options.Order ?? 1;
        search.Invalidate(Scope.Everything);
        return solve.FromAfar(guess, throwsIfRefused);
    }

    private double Lengthened(double factor) => map.RoundStep(map.Step * factor);

    /// <summary>
    /// Whether no root was found, or noise hid it along a direction that relaxes a little, with a step that is far too short for
    /// the observables to move.
    /// </summary>
    private bool FailedWithoutMoving(LiftOutcome outcome) =>
        map.Step * StepSearch.LongestLeap <= Bounds.Longest
        && (outcome.Status is SolveStatus.Diverged or SolveStatus.Stalled
            || (search.Status == SolveStatus.NoiseFloor && at.SlowestMode.Relaxation < StepSearch.Aim / StepSearch.LongestLeap))
        && scales.ObservableRate(solve.Point) < Motionless;

    /// <summary>The factor by which the step should grow; 1 to keep it.</summary>
    private double Lengthening(SolveStatus status)
    {
        double relaxation = at.SlowestMode.Relaxation;
        double factor = relaxation < Sluggish ? Math.Min(StepSearch.Aim / relaxation, StepSearch.LongestLeap)
            : relaxation < Incomplete && status == SolveStatus.NoiseFloor ? AgainstNoise
            : 1;
        bool hasSeparatedRoot = status is SolveStatus.Converged or SolveStatus.NoiseFloor
            && at.SlowestMode.IsCurrent && scales.TimeScaleRatio < TimeScaleSeparation.Weak;
        return hasSeparatedRoot && map.Step * factor <= Bounds.Longest && at.HasBudget ? factor : 1;
    }
}
