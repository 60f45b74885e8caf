namespace EquationFree;

/// <summary>
/// Pseudo-arclength continuation (Keller, 1977), with a polynomial predictor and the plane across its chord.
/// </summary>
internal sealed class Branch(SteadyMap map, SteadySearch search, ContinuationOptions options)
{
    /// <summary>
    /// The most of the parameter's range in one step. Two events that undo each other within a step go unseen.
    /// </summary>
    private const double LongestRise = 0.04;
    private const double LongestStep = 0.25;

    private readonly ParameterRange range = map.Range!;
    private readonly BranchPosition[] done = options.ResumeAfter.IsDefault ? [] : [.. options.ResumeAfter];
    private readonly Departure departure = new(map, search);
    private bool isAimedAtStart;
    private bool isClosed;

    public IEnumerable<BranchPoint> Points(double[] guess)
    {
        double parameter = options.Start ?? options.From;
        double[] state = done.Length > 0 ? [.. done[0].State] : guess;
        SteadyPoint start = departure.Start(state, done.Length > 0 ? done[0].Parameter : parameter);
        if (done.Length == 0 || !start.Result.Converged)
        {
            yield return new BranchPoint(start.Parameter, 0, start.Result);
        }
        else
        {
            // A branch that closes must end on the start as it was saved.
            start = start with { Result = start.Result.WithState(state) };
        }

        foreach ((int direction, double end) in new[] { (1, options.To), (-1, options.From) })
        {
            // From a fold on the edge of the range, both ways may lead into it.
            bool hasRoom = start.Result.Converged && !isClosed && (parameter != end || departure.MayBeOnFold);
            foreach (BranchPoint point in hasRoom ? Follow(start, direction, mayEndAtOnce: parameter == end) : [])
            {
                yield return point;
            }
        }
    }

    private IEnumerable<BranchPoint> Follow(SteadyPoint start, int direction, bool mayEndAtOnce)
    {
        var path = new BranchPath(start.Point, map);
        BranchPosition[] resumed = [.. done.Where(position => position.Direction == direction)];
        Array.ForEach(resumed, position => path.Add([.. position.State, range.Inner(position.Parameter)]));
        departure.Note(resumed is [var first, ..] ? [.. first.State, range.Inner(first.Parameter)] : null);
        isClosed = resumed.Length > 2 && resumed[^1].State.SequenceEqual(done[0].State);
        if (path.Count > 1 && (path.Last[^1] is 1 or 2 || EndNote(path) is not null))
        {
            yield break;
        }

        var watch = new BranchWatch(map);
        SteadyPoint last = path.Count > 1 ? Revisit(path) : start;
        for (double step = path.Count > 1 ? path.LastStep : Departure.FirstStep; ;)
        {
            (SteadyPoint next, EventLocator? events) = last.Result.Converged
                ? Step(path, start, last, direction, ref step)
                : (last, null);
            if (events is null)
            {
                if (path.Count > 1 || !mayEndAtOnce)
                {
                    yield return Stuck(path, last, next, direction);
                }

                yield break;
            }

            path.Add(next.Point);
            departure.Note(next.Point);
            step = Math.Min(step, Math.Max(1e-3, path.LastStep * StepsToAxis(last, next)));
            List<string> notes = [.. events.Notes, .. watch.Review(last, next, events.Events)];
            last = next;
            string? end = next.Point[^1] is 1 or 2 ? null : EndNote(path);
            yield return new BranchPoint(next.Parameter, direction, next.Result)
            {
                Events = events.Events,
                Notes = end is null ? notes : [.. notes, end],
            };
            if (end is not null || next.Point[^1] is 1 or 2)
            {
                yield break;
            }
        }
    }

    /// <summary>The spectrum of the last point that was saved, which the next must be compared with.</summary>
    private SteadyPoint Revisit(BranchPath path)
    {
        map.Constrain(path.Last, path.Across(path.Last, path.Predict(path.LastStep / 10)));
        return search.FromPrediction(path.Last, _ => true, SpectrumGoal.Signs);
    }

    /// <summary>
    /// Shortens the step until a point is found, with all that happens on the way. No events: it never was.
    /// </summary>
    private (SteadyPoint Next, EventLocator? Events) Step(
        BranchPath path, SteadyPoint start, SteadyPoint last, int direction, ref double step)
    {
        SteadyPoint miss = last;
        for (int cuts = 0; cuts < 12; cuts++, step /= 2.5)
        {
            isAimedAtStart = false;
            double[] guess = path.Count == 1 ? departure.Aim(direction, cuts, step) : Aim(path, start, ref step);
            double length = path.Distance(guess, path.Last);

            // A root far from the prediction, or round a sharp corner, may be on another branch. But a miss that shrinks
            // along with the step is only the angle between the last chord and the branch.
            (double slack, double cosine) = cuts < 2 ? (0.2, 0.85) : (1.5, 0.3);
            bool IsOnBranch(double[] root) => path.Count == 1
                ? departure.Accepts(path, root, guess, cuts)
                : path.Distance(root, guess) < (slack * length) + path.Blur() && path.Cosine(root) > cosine;
            SteadyPoint next = search.FromPrediction(guess, IsOnBranch, SpectrumGoal.Signs);
            if (path.Count == 1 && departure.IsInFamily(next))
            {
                return (next with { Result = SteadyAdvice.Family(next.Result) }, null);
            }

            // A closed branch ends on the very point that it began with.
            bool closes = isAimedAtStart && next.Result.Converged
                && path.Distance(next.Point, start.Point) < 0.01 * path.Distance(next.Point, path.Last);
            next = closes ? start : next;
            var events = new EventLocator(map, search, path);
            if (next.Result.Converged && events.TryLocate(last, next))
            {
                isClosed = closes;
                double error = path.Count == 1 ? 0 : path.Distance(next.Point, guess) / length;
                double turn = path.Count == 1 ? 0 : Math.Acos(Math.Min(1, path.Cosine(next.Point)));
                double growth = Math.Min(Math.Min(Math.Sqrt(0.03 / error), 0.25 / turn), cuts > 0 ? 1 : 1.5);
                step = path.Count == 1 ? LongestStep : length * Math.Max(0.4, growth);
                return (next, events);
            }

            // Of all the misses, one that names a cause says most.
            miss = next.Result.Status is SolveStatus.Refused or SolveStatus.NoiseFloor || miss.Result.Converged ? next : miss;
        }

        return (miss, null);
    }

    /// <summary>Predicts the next point and sets the plane for it.</summary>
    private double[] Aim(BranchPath path, SteadyPoint start, ref double step)
    {
        double rise = range.Longest(path.Last[^1], LongestRise);
        double longest = Math.Min(LongestStep, path.LastStep * Math.Min(2, rise / Math.Abs(path.LastRise)));
        step = Math.Min(step, longest);
        double[] guess = path.Predict(step), last = path.Last;
        if (guess[^1] is <= 1 or >= 2)
        {
            double edge = Math.Clamp(guess[^1], 1, 2);
            for (int refinements = 0; refinements < 3; refinements++)
            {
                guess = path.Predict(step *= Math.Clamp((edge - last[^1]) / (guess[^1] - last[^1]), 0, 2));
            }

            map.Fix(range.Outer(guess[^1] = edge));
            return guess;
        }

        // A branch that is about to pass its start is aimed at it, to see whether it closes.
        if (path.Count > 4 && path.Passing(start.Point, step) is { } passing)
        {
            (guess, isAimedAtStart) = (passing, true);
            map.Constrain(start.Point, path.Across(last, guess));
            return guess;
        }

        map.Constrain(guess, path.Across(last, guess));
        return guess;
    }

    /// <summary>
    /// How many more such steps take an eigenvalue a little beyond the axis. A longer one could pass a pair of events
    /// that undo each other.
    /// </summary>
    private static double StepsToAxis(SteadyPoint before, SteadyPoint now) =>
        (before.Spectrum?.Rates ?? []).Zip(now.Spectrum?.Rates ?? [])
        .Select(pair =>
            (Left: pair.Second.Rate.Real, Gained: pair.First.Rate.Real - pair.Second.Rate.Real, pair.Second.Residual))
        .Where(rate => rate.Left * rate.Gained > 0 && Math.Abs(rate.Gained) > 3 * rate.Residual)
        .Select(rate => Math.Max(0.3, 1.3 * rate.Left / rate.Gained))
        .DefaultIfEmpty(double.PositiveInfinity).Min();

    private string? EndNote(BranchPath path)
    {
        string count = Invariant($"after {path.Count - 1} points (the bound is {options.MaxPoints})");
        string place = Invariant($"{options.Parameter} = {range.Outer(path.Last[^1]):G6}");
        string bound = Invariant($"The branch ends at the bound of {options.MaxPoints} points, still inside the range.");
        return isClosed ? $"The branch closes on itself {count}."
            : path.RunsOff(300) ? $"The branch runs off to infinity near {place}, and ends here {count}."
            : path.ClimbsAtEdge() ? $"The branch seems to run off to infinity at the edge of the range, and ends at {place}."
            : path.Count > options.MaxPoints ? $"{bound} A larger max_points follows it further."
            : null;
    }

    private BranchPoint Stuck(BranchPath path, SteadyPoint last, SteadyPoint miss, int direction)
    {
        SolveStatus status = miss.Result.Converged ? SolveStatus.Stalled : miss.Result.Status;
        double growth = last.Spectrum?.Growth ?? 0;
        string cause = path.Count == 1 && departure.IsSingularOnEdge && status != SolveStatus.Undetermined
            ? "It starts on a fold or a crossing at the edge of the range, and may lie outside."
            : growth > 30 && status != SolveStatus.Refused
            ? $"A change grows {Figure.Of(growth)}-fold in the horizon there, so a shorter horizon may get further."
            : status is SolveStatus.Stalled or SolveStatus.Diverged
            ? "No steady state continues it smoothly: it may end there, or have a corner."
            : miss.Result.Message;
        string message = Invariant(
            $"The branch cannot go on from {options.Parameter} = {last.Parameter:G8}, however short the step. {cause}")
            + (path.RunsOff(10) ? " It seems to run off to infinity." : "");
        return new BranchPoint(last.Parameter, direction, new SteadyResult(status, message, miss.Result.BestState));
    }
}
