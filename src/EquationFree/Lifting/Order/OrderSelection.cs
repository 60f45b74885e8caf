namespace EquationFree;

/// <summary>
/// Raises the order until it meets a criterion, each root seeding the next: the sequence of algorithms of Zagaris, Gear, Kaper
/// and Kevrekidis (2007). The series is asymptotic, so if no order meets it, the best one is kept.
/// </summary>
internal sealed class OrderSelection(
    LiftMap map, LiftOptions options, RootSearch search, FixedOrderSolve solve, TimeScaleSeparation scales,
    ManifoldDistance distance)
{
    /// <summary>The selection ends after this many orders in a row that are no better than the one before.</summary>
    private const int MostSetbacks = 3;

    private readonly double[] bestPoint = new double[map.Size];
    private LiftOutcome best;
    private double lastError;
    private int setbacks;

    /// <summary>Goes on from a solve that has just ended, unless that failed or the order is given.</summary>
    public LiftOutcome Select(LiftOutcome outcome, IOrderCriterion criterion)
    {
        if (options.Order is not null || !outcome.Converged)
        {
            return outcome;
        }

        Keep(outcome, lastError = double.PositiveInfinity);
        if (scales.HasJumped)
        {
            // All orders would agree, on the state at rest.
            return best with { Status = SolveStatus.WeakSeparation, Message = LiftAdvice.Jump(map.Step), Warnings = [] };
        }

        setbacks = 0;
        for (bool isLast = EndsSelection(outcome, criterion); !isLast;)
        {
            // From a root of the order before, a solve that takes longer than this has no root to find.
            using var limit = search.Limit((int)Math.Min(options.MaxBursts, (long)search.Bursts + solve.Patience));
            search.Continue(++solve.Order + 1);
            outcome = solve.Finish();
            isLast = !outcome.Converged || EndsSelection(outcome, criterion);
        }

        bestPoint.CopyTo(solve.Point, 0);
        if (best.ManifoldError <= 1)
        {
            solve.Order = Math.Min(solve.Order, best.Order);
            return best with { Warnings = [] };
        }

        bool noiseStoppedNext = outcome.Status == SolveStatus.NoiseFloor && outcome.Order == best.Order + 1;
        bool wasCutShort = !outcome.Converged && (search.Bursts >= options.MaxBursts || noiseStoppedNext);
        return best with
        {
            Status = wasCutShort ? outcome.Status : SolveStatus.WeakSeparation,
            Message = LiftAdvice.ForBestOrder(map, best, outcome, wasCutShort),
        };
    }

    /// <summary>Judges a root, and keeps it if it is the best so far.</summary>
    private bool EndsSelection(LiftOutcome outcome, IOrderCriterion criterion)
    {
        (double error, bool lowerWouldDo) = criterion.Judge(solve.Order, distance.Estimate(scales.TimeScaleRatio));
        setbacks = error < lastError ? 0 : setbacks + 1;
        lastError = error;

        // Order 1 has no trend to go by, and a claim to be within the tolerance may be a coincidence: the next order
        // overrules both.
        if (error < best.ManifoldError || best.Order == 1 || best.ManifoldError <= 1)
        {
            Keep(outcome, error);
        }

        bool ends = (error <= 1 && solve.Order >= 2) || setbacks >= MostSetbacks || solve.Order >= criterion.HighestOrder;

        // The next warm lift starts at the order that is left here.
        solve.Order -= ends && lowerWouldDo && solve.Order > 2 ? 1 : 0;
        return ends;
    }

    private void Keep(LiftOutcome outcome, double error)
    {
        best = outcome with { ManifoldError = error };
        solve.Point.CopyTo(bestPoint, 0);
    }
}
