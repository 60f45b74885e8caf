using System.Numerics;

namespace EquationFree;

/// <summary>What came of one point, apart from the point itself.</summary>
internal readonly record struct LiftOutcome(
    SolveStatus Status, string Message, double SolverError, int Order, double Step, string[] Warnings, Complex[] Multipliers)
{
    public double? ManifoldError { get; init; }

    public bool Converged => Status == SolveStatus.Converged;
}

/// <summary>
/// The strategy for one point: warm if it can be, cold if it must, with the step and order that are left open.
/// </summary>
internal sealed class LiftSearch
{
    private readonly LiftMap map;
    private readonly LiftOptions options;
    private readonly RootSearch search;
    private readonly RootJudge judge;
    private readonly Predictor predictor;
    private readonly ManifoldDistance distance;
    private readonly double[] guess;
    private bool warm;
    private int order;

    public LiftSearch(LiftMap map, LiftOptions options)
    {
        (this.map, this.options) = (map, options);
        search = new RootSearch(map, options.Solver.Pairs) { Eta = options.Eta };
        search.Estimator.Thorough = options.Order is null || options.Step is null || options.Solver is not BurstRpm;

        // The solver's error would pass for a change between orders, of which the distance to the manifold is a multiple.
        search.Estimator.Aim = options.Order is null ? 0.05 : 1;
        distance = new ManifoldDistance(search);
        (judge, predictor) = (new RootJudge(map, search, distance), new Predictor(map));
        (Point, guess) = (new double[map.Size], new double[map.Size]);
    }

    /// <summary>No step that is searched for is shorter than this.</summary>
    public double LeastStep { get; set; }

    /// <summary>No step that is searched for is longer than this.</summary>
    public double LongestStep { get; set; } = 1e21;

    public int HighestOrder { get; set; } = SecantSolution.HighestPower - 1;

    /// <summary>
    /// For a caller that needs something else of an order than a root near the manifold. It is given the distance to the
    /// manifold, and returns the error that counts and whether one order less would do.
    /// </summary>
    public Func<double, (double Error, bool LowerWouldDo)>? JudgeOrder { get; set; }

    public RootSearch Search => search;

    public RootJudge Judge => judge;

    /// <summary>The root, or the nearest miss.</summary>
    public double[] Point { get; }

    /// <summary>The bursts that a solve gets if it starts near its root.</summary>
    private int Patience => options.Solver is BurstRpm ? 30 + (3 * Math.Min(map.Free, 50)) : options.MaxBursts;

    /// <summary>Makes the next lift a cold one.</summary>
    public void Reset() => warm = false;

    public LiftOutcome Run(ReadOnlySpan<double> start, bool mayPredict)
    {
        search.Evaluator.Begin(options.MaxBursts);
        search.Audit.LeavesHeldNoise = JudgeOrder is not null;
        LiftOutcome outcome = default;
        bool wasWarm = warm;

        // An exception leaves the lifter cold, so nothing half done is relied on.
        warm = false;
        if (wasWarm)
        {
            start.CopyTo(guess);
            if (mayPredict)
            {
                predictor.Predict(guess, search.Scaling);
            }

            // At least half the budget is kept for the cold start that a warm one may fall back on.
            search.Evaluator.Budget = Math.Min(options.MaxBursts, Math.Max(Math.Min(options.MaxBursts / 2, Patience), 20));
            outcome = Warm(mayPredict);
            search.Evaluator.Budget = options.MaxBursts;
        }

        // A caller that judges orders has a fallback of its own for when they run out.
        bool mayRetry = search.Evaluator.HasBudget && (JudgeOrder is null || outcome.ManifoldError is null);
        if (!wasWarm || (!outcome.Converged && mayRetry))
        {
            outcome = Cold(start);
        }

        // Only now, since a longer step might have made that direction relax.
        if (outcome.Status == SolveStatus.NoiseFloor && judge.HasFreeDirection())
        {
            outcome = outcome with
            {
                Status = SolveStatus.Undetermined,
                Message = Advice.For(SolveStatus.Undetermined, map, search),
            };
        }

        warm = outcome.Converged;
        if (warm)
        {
            predictor.Remember(Point, search.Scaling);
        }

        return outcome;
    }

    private LiftOutcome Warm(bool predicted)
    {
        if (judge.HasDrifted(guess))
        {
            search.Audit.Reset();
        }

        bool near = search.TryStart(guess, order + 1, isOpening: false) && search.IsNearRoot();
        if (!near)
        {
            search.Audit.Reset();
        }

        search.Estimator.IsVouchedFor = near && predicted && judge.MovesAsBefore();
        LiftOutcome outcome = near ? Finish() : Open(guess);

        // A step that has stopped fitting is searched for again, by way of a cold start.
        bool stepMisfits = options.Step is null && judge.IsFresh && outcome.Converged && search.Evaluator.HasBudget
            && (Lengthening(outcome) > 1 || (map.Step > 2 * LeastStep && judge.StepIsTooLong()));
        return stepMisfits ? outcome with { Status = SolveStatus.Stalled } : Climb(outcome);
    }

    private LiftOutcome Cold(ReadOnlySpan<double> start)
    {
        search.Estimator.Forget();
        predictor.Clear();
        order = options.Order ?? 1;
        map.Step = options.Step ?? StepSearch.Find(map, search.Evaluator, start, LeastStep, LongestStep);
        LiftOutcome outcome = Open(start, isUsersStart: true);
        for (int retries = 0; retries < 2 && IsLost(outcome) && map.Step * 100 <= LongestStep; retries++)
        {
            // Where fast rates lie decades apart, the search may have stopped at the quickest.
            map.Step = StepSearch.Round(map.Step * 100, map.Simulator.Description.NativeStep);
            search.Estimator.Forget();
            outcome = Open(start);
        }

        double relaxation = 0;
        for (int retries = 0; ; retries++)
        {
            // If the last change of step did not speed up the slowest direction, the step is not what holds it back.
            bool mayRetry = options.Step is null && retries < 3;
            double factor = mayRetry && search.Audit.Relaxation > 1.5 * relaxation ? Lengthening(outcome) : 1;
            relaxation = search.Audit.Relaxation;
            if (factor == 1)
            {
                outcome = Climb(outcome);
                factor = mayRetry && outcome.Status == SolveStatus.NoiseFloor && JudgeOrder is null
                    ? Lengthening(outcome)
                    : 1;
            }

            if (factor == 1)
            {
                return outcome;
            }

            map.Step = StepSearch.Round(map.Step * factor, map.Simulator.Description.NativeStep);
            order = options.Order ?? 1;
            search.Estimator.Forget();
            Point.CopyTo(guess, 0);
            outcome = Open(guess);
        }
    }

    /// <summary>Whether a step that was searched for led to no root, and is far too short for the observables to move.</summary>
    private bool IsLost(LiftOutcome outcome) =>
        options.Step is null && outcome.Status is SolveStatus.Diverged or SolveStatus.Stalled && judge.Move(Point) < 1e-3;

    /// <summary>The factor by which a step that was searched for should grow; 1 to keep it.</summary>
    private double Lengthening(LiftOutcome outcome) =>
        judge.Lengthening(outcome.Status) is var factor && map.Step * factor <= LongestStep && search.Evaluator.HasBudget
            ? factor
            : 1;

    /// <summary>
    /// Solves from a guess that may be far off, by way of order 0: its steps cost least, and it has no spurious roots.
    /// </summary>
    private LiftOutcome Open(ReadOnlySpan<double> start, bool isUsersStart = false)
    {
        bool opens = order > 0 && options.Solver is not PlainIteration;
        if (!search.TryStart(start, opens ? 1 : order + 1, opens))
        {
            return isUsersStart && search.Status == SolveStatus.Refused ? throw search.Evaluator.LastRefusal! : Finish();
        }

        if (opens)
        {
            options.Solver.Run(search);
            if (search.Status == SolveStatus.Converged)
            {
                search.Continue(order + 1);
            }
        }

        return Finish();
    }

    /// <summary>Runs the solver to its end, and judges what it found.</summary>
    private LiftOutcome Finish()
    {
        Complex[] multipliers = search.IsRunning ? options.Solver.Run(search) : [];
        SolveStatus status = judge.Judge(search.Status!.Value);
        search.Root.CopyTo(Point, 0);
        return new LiftOutcome(
            status, Advice.For(status, map, search), search.Error, order, map.Step, judge.Warnings, multipliers);
    }

    /// <summary>
    /// The paper's sequence of algorithms: each root seeds the next order, until they agree within the tolerance.
    /// </summary>
    private LiftOutcome Climb(LiftOutcome outcome)
    {
        if (options.Order is not null || !outcome.Converged)
        {
            return outcome;
        }

        LiftOutcome best = outcome with { ManifoldError = double.PositiveInfinity };
        if (judge.HasJumped)
        {
            // All orders would agree, on the state at rest.
            return best with { Status = SolveStatus.WeakSeparation, Message = Advice.Jump(map.Step), Warnings = [] };
        }

        double last = double.PositiveInfinity;
        for (int misses = 0; outcome.Converged; outcome = Finish())
        {
            double error = distance.Estimate(judge.Weakness, out bool lowerWouldDo);
            (error, lowerWouldDo) = JudgeOrder?.Invoke(error) ?? (error, lowerWouldDo);
            misses = error < last ? 0 : misses + 1;
            last = error;

            // Order 1 has no trend to go by, and a claim to be within the tolerance may be a coincidence: the next
            // order overrules both.
            if (error < best.ManifoldError || best.Order == 1 || best.ManifoldError <= 1)
            {
                best = outcome with { ManifoldError = error };
                Point.CopyTo(guess, 0);
            }

            if ((error <= 1 && order >= 2) || misses >= 3 || order >= HighestOrder)
            {
                order -= lowerWouldDo && order > 2 ? 1 : 0;
                break;
            }

            // From a root of the order before, a solve that takes longer than this has no root to find.
            search.Evaluator.Budget = (int)Math.Min(options.MaxBursts, (long)search.Evaluator.Bursts + Patience);
            search.Continue(++order + 1);
        }

        search.Evaluator.Budget = options.MaxBursts;
        guess.CopyTo(Point, 0);
        if (best.ManifoldError <= 1)
        {
            order = Math.Min(order, best.Order);
            return best with { Warnings = [] };
        }

        bool wasCutShort = !outcome.Converged && (!search.Evaluator.HasBudget
            || (outcome.Status == SolveStatus.NoiseFloor && outcome.Order == best.Order + 1));
        return best with
        {
            Status = wasCutShort ? outcome.Status : SolveStatus.WeakSeparation,
            Message = Advice.ForBestOrder(map, best, outcome, wasCutShort),
        };
    }
}
