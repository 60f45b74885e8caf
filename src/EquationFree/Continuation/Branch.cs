namespace EquationFree;

/// <summary>
/// Pseudo-arclength continuation (Keller, 1977): predict along the <see cref="BranchPath"/>, then correct in the plane across the
/// chord to the prediction. With e the corrector's move ÷ the step and θ the branch's turn, the next step is this one times
/// <c>min(√(0.03 ÷ e), 0.25 ÷ θ)</c>, kept between 0.4 and 1.5.
/// </summary>
internal sealed class Branch(ArclengthMap map, BranchCorrector corrector, ContinuationOptions options)
{
    /// <summary>
    /// The most of the parameter's range in one step. Two events that undo each other within a step go unseen.
    /// </summary>
    private const double LongestRise = 0.04;
    private const double LongestStep = 0.25;

    private readonly ParameterRange range = map.Range;
    private readonly BranchPosition[] done = options.ResumeAfter.IsDefault ? [] : [.. options.ResumeAfter];
    private readonly BranchStart beginning = new(map, corrector);
    private readonly BranchDomain domain = new(map, corrector);
    private bool isAimedAtStart;
    private bool isClosed;

    public IEnumerable<BranchPoint> Points(double[] guess)
    {
        double parameter = options.Start ?? options.From;
        double[] state = done.Length > 0 ? [.. done[0].State] : guess;
        BranchNode start = beginning.Start(state, done.Length > 0 ? done[0].Parameter : parameter);
        if (done.Length == 0 || !start.Result.Converged)
        {
            yield return new BranchPoint(start.Parameter, 0, start.Result);
        }
        else
        {
            // A branch that closes must end on the start as it was saved.
            start = start with { Result = start.Result.With(state, start.Result.Verified) };
        }

        foreach ((int direction, double end) in new[] { (1, options.To), (-1, options.From) })
        {
            // From a fold on the edge of the range, both ways may lead into it.
            bool hasRoom = start.Result.Converged && !isClosed && (parameter != end || beginning.MayBeOnFold);
            foreach (BranchPoint point in hasRoom ? Follow(start, direction, mayEndAtOnce: parameter == end) : [])
            {
                yield return point;
            }
        }
    }

    private IEnumerable<BranchPoint> Follow(BranchNode start, int direction, bool mayEndAtOnce)
    {
        var path = new BranchPath(start.Point, map);
        BranchPosition[] resumed = [.. done.Where(position => position.Direction == direction)];
        Array.ForEach(resumed, position => path.Add(Extend(position)));
        beginning.Note(resumed is [var first, ..] ? Extend(first) : null);
        isClosed = resumed.Length > 2 && resumed[^1].State.SequenceEqual(done[0].State);
        if (path.Count > 1 && (path.Last.IsOnEdge || EndNote(path) is not null || domain.HasLeft(resumed, start)))
        {
            yield break;
        }

        var monitor = new BranchMonitor(map);
        BranchNode last = path.Count > 1 ? Revisit(path) : start;
        for (double step = path.Count > 1 ? path.LastStep : BranchStart.FirstStep; ;)
        {
            (BranchNode next, EventLocator? events) = last.Result.Converged
                ? Step(path, domain.Near(start, last), last, direction, ref step)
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
            beginning.Note(next.Point);
            step = Math.Min(step, Math.Max(1e-3, path.LastStep * StepsToAxis(last, next)));
            List<string> notes = [.. events.Notes, .. monitor.Review(last, next, events.Events)];
            last = next;
            string? end = domain.ExitNote(options.Parameter) ?? (next.Point.IsOnEdge ? null : EndNote(path));
            yield return new BranchPoint(next.Parameter, direction, next.Result)
            {
                Events = events.Events,
                Notes = end is null ? notes : [.. notes, end],
            };
            if (end is not null || next.Point.IsOnEdge)
            {
                yield break;
            }
        }
    }

    private ExtendedPoint Extend(BranchPosition position) => new(position.State.AsSpan(), range.ToLambda(position.Parameter));

    /// <summary>The spectrum of the last point that was saved, which the next must be compared with.</summary>
    private BranchNode Revisit(BranchPath path)
    {
        map.Constrain(path.Last, path.Across(path.Last, path.Predict(path.LastStep / 10)));
        return corrector.FromPrediction(path.Last, _ => true, SpectrumGoal.Signs);
    }

    /// <summary>Shortens the step until a point is found and the events before it are located.</summary>
    /// <returns>The point and those events; or, if no step is short enough, the most telling failure and null.</returns>
    private (BranchNode Next, EventLocator? Events) Step(
        BranchPath path, BranchNode start, BranchNode last, int direction, ref double step)
    {
        BranchNode miss = last;
        for (int cuts = 0; cuts < 12; cuts++, step /= 2.5)
        {
            isAimedAtStart = false;
            ExtendedPoint guess = path.Count == 1 ? beginning.Predict(direction, cuts, step) : Predict(path, start, ref step);
            double length = path.Distance(guess, path.Last);

            // A root far from the prediction, or round a sharp corner, may be on another branch. But a miss that shrinks
            // along with the step is only the angle between the last chord and the branch.
            (double slack, double cosine) = cuts < 2 ? (0.2, 0.85) : (1.5, 0.3);
            bool IsOnBranch(ExtendedPoint root) => path.Count == 1
                ? beginning.Accepts(path, root, guess, cuts)
                : path.Distance(root, guess) < (slack * length) + path.ToleranceRadius() && path.Cosine(root) > cosine;
            BranchNode next = corrector.FromPrediction(guess, IsOnBranch, SpectrumGoal.Signs);
            if (path.Count == 1 && beginning.IsInFamily(next))
            {
                return (next with { Result = SteadyAdvice.Family(next.Result) }, null);
            }

            // A closed branch ends on the very point that it began with.
            bool closes = isAimedAtStart && next.Result.Converged
                && path.Distance(next.Point, start.Point) < 0.01 * path.Distance(next.Point, path.Last);
            next = domain.Trim(last, closes ? start : next, path);
            var events = new EventLocator(map, corrector, path);
            if (next.Result.Converged && (next == last || events.TryLocate(last, next)))
            {
                isClosed = closes;
                double error = path.Count == 1 ? 0 : path.Distance(next.Point, guess) / length;
                double turn = path.Count == 1 ? 0 : Math.Acos(Math.Min(1, path.Cosine(next.Point)));
                double growth = Math.Min(Math.Min(Math.Sqrt(0.03 / error), 0.25 / turn), cuts > 0 ? 1 : 1.5);
                step = path.Count == 1 ? LongestStep : length * Math.Max(0.4, growth);
                return (next, events);
            }

            // A refusal or a noise floor tells the user more than a plain failure to converge.
            miss = next.Result.Status is SolveStatus.Refused or SolveStatus.NoiseFloor || miss.Result.Converged ? next : miss;
        }

        return (miss, null);
    }

    /// <summary>Predicts the next point and sets the plane for it.</summary>
    private ExtendedPoint Predict(BranchPath path, BranchNode start, ref double step)
    {
        double rise = range.Longest(path.Last.Lambda, LongestRise);
        double longest = Math.Min(LongestStep, path.LastStep * Math.Min(2, rise / Math.Abs(path.LastRise)));
        step = Math.Min(step, longest);
        ExtendedPoint guess = path.Predict(step), last = path.Last;
        if (ParameterRange.Margin(guess.Lambda) <= 0)
        {
            double edge = ParameterRange.Clamp(guess.Lambda);
            for (int refinements = 0; refinements < 3; refinements++)
            {
                guess = path.Predict(step *= Math.Clamp((edge - last.Lambda) / (guess.Lambda - last.Lambda), 0, 2));
            }

            map.Fix(range.ToParameter(edge));
            return new ExtendedPoint(guess.State, edge);
        }

        // A branch that is about to pass its start is aimed at it, to see whether it closes.
        if (path.Count > 4 && path.Passing(start.Point, step) is { } passing)
        {
            isAimedAtStart = true;
            map.Constrain(start.Point, path.Across(last, passing));
            return passing;
        }

        map.Constrain(guess, path.Across(last, guess));
        return guess;
    }

    /// <summary>
    /// How many more such steps take an eigenvalue a little beyond the axis. A longer one could pass a pair of events
    /// that undo each other.
    /// </summary>
    private static double StepsToAxis(BranchNode before, BranchNode now) =>
        (before.Spectrum?.Rates ?? []).Zip(now.Spectrum?.Rates ?? [])
        .Select(pair =>
            (Left: pair.Second.Rate.Real, Gained: pair.First.Rate.Real - pair.Second.Rate.Real, pair.Second.Residual))
        .Where(rate => rate.Left * rate.Gained > 0 && Math.Abs(rate.Gained) > 3 * rate.Residual)
        .Select(rate => Math.Max(0.3, 1.3 * rate.Left / rate.Gained))
        .DefaultIfEmpty(double.PositiveInfinity).Min();

    private string? EndNote(BranchPath path)
    {
        string count = Invariant($"after {path.Count - 1} points (the bound is {options.MaxPoints})");
        string place = Invariant($"{options.Parameter} = {range.ToParameter(path.Last.Lambda):G6}");
        string bound = Invariant($"The branch ends at the bound of {options.MaxPoints} points, still inside the range.");
        return isClosed ? $"The branch closes on itself {count}."
            : path.RunsOff(300) ? $"The branch runs off to infinity near {place}, and ends here {count}."
            : path.ClimbsAtEdge() ? $"The branch seems to run off to infinity at the edge of the range, and ends at {place}."
            : path.Count > options.MaxPoints ? $"{bound} A larger max_points follows it further."
            : null;
    }

    private BranchPoint Stuck(BranchPath path, BranchNode last, BranchNode miss, int direction)
    {
        SolveStatus status = miss.Result.Converged ? SolveStatus.Stalled : miss.Result.Status;
        double growth = last.Spectrum?.Growth ?? 0;
        string cause = path.Count == 1 && beginning.IsSingularOnEdge && status != SolveStatus.Undetermined
            ? "It starts on a fold or a crossing at the edge of the range, and may lie outside."
            : growth > 30 && status is not (SolveStatus.Refused or SolveStatus.RestartFailed)
            ? $"A change grows {Figure.Of(growth)}-fold in the horizon there, so a shorter horizon may get further."
            : status is SolveStatus.Stalled or SolveStatus.Diverged
            ? "No steady state continues it smoothly: it may end there, or have a corner. If the simulator clips or wraps a "
                + "value there, declare it in bounds or periods."
            : status == SolveStatus.NoiseFloor
            ? $"{miss.Result.Message} A corner, where the simulator is not smooth, looks like noise too."
            : miss.Result.Message;
        string message = Invariant(
            $"The branch cannot go on from {options.Parameter} = {last.Parameter:G8}, however short the step. {cause}")
            + (path.RunsOff(10) ? " It seems to run off to infinity." : "");
        return new BranchPoint(
            last.Parameter, direction, new SteadyResult(status, message, miss.Result.BestState) { Tolerance = map.Flow.Asked });
    }
}
