namespace EquationFree;

/// <summary>Ends a branch where it leaves the simulator's bounds, and lets one close after whole turns of an angle.</summary>
internal sealed class BranchDomain(ArclengthMap map, BranchCorrector corrector)
{
    /// <summary>Derived: each try of the false position gains about two digits, so this many reach the tolerance.</summary>
    private const int MostTries = 6;

    /// <summary>
    /// A try stops short of the bound by this share of the way. So it stays inside, and off a branch that runs along the bound.
    /// Empirical: BoundsTests. </summary>
    private const double ShortBy = 0.02;

    private readonly StateDomain? domain = map.Flow.Description.Domain;

    /// <summary>Where the last step has left the bounds, if it has.</summary>
    private (int Place, double Bound, double Parameter)? exit;

    /// <summary>The options, with the saved angles made continuous again.</summary>
    public static ContinuationOptions Unwrap(ContinuationOptions options, ArclengthMap map)
    {
        if (map.Flow.Description.Domain is not { } domain || options.ResumeAfter.IsDefaultOrEmpty)
        {
            return options;
        }

        BranchPosition[] saved = [.. options.ResumeAfter];
        for (int k = 1; k < saved.Length; k++)
        {
            BranchPosition before = saved[k].Direction == saved[k - 1].Direction ? saved[k - 1] : saved[0];
            saved[k] = saved[k] with { State = [.. domain.Near(saved[k].State.AsSpan(), before.State.AsSpan())] };
        }

        return options with { ResumeAfter = [.. saved] };
    }

    /// <summary>The point as the caller gets it.</summary>
    public static BranchPoint HandOut(BranchPoint point, CountedTimestepper simulator, Tolerance asked, double[] guess)
    {
        return new(point.Parameter, point.Direction, SteadyDomain.HandOut(point.Steady, simulator, asked, guess))
        {
            Events = [.. point.Events.Select(found => found with { State = [.. Confined([.. found.State])] })],
            Notes = point.Notes,
        };

        double[] Confined(double[] state)
        {
            StateDomain.KeepSigns(state, guess, asked, point.Steady.SolverError);
            simulator.Description.Domain?.Confine(state, asked);
            return state;
        }
    }

    /// <summary>The start, with as many whole turns as bring it nearest to another point.</summary>
    public BranchNode Near(BranchNode start, BranchNode other) => domain is { Angles.IsEmpty: false }
        ? start with
        {
            Point = new(domain.Near(start.Point.Values, other.Point.Values)),
            Result = start.Result.With(domain.Near(start.Result.BestState, other.Point.Values), start.Result.Verified),
        }
        : start;

    /// <summary>Whether saved points end with one that is repeated, or on a bound that the branch has come to.</summary>
    public bool HasLeft(BranchPosition[] saved, BranchNode start)
    {
        BranchPosition last = saved[^1];
        BranchPosition before = saved.Length > 1 ? saved[^2] : new(start.Parameter, [.. start.Result.BestState], 0);
        return domain is { HasWalls: true } && last.Parameter == before.Parameter
            && last.State.Zip(before.State).All(pair => Math.Abs(pair.First - pair.Second) <= map.Flow.Asked.Of(pair.First));
    }

    /// <summary>The next point; or, if that is beyond a bound, the last one before it, which may be the very last.</summary>
    public BranchNode Trim(BranchNode last, BranchNode next, BranchPath path)
    {
        exit = null;
        if (!next.Result.Converged || !IsBeyond(next))
        {
            return next;
        }

        var search = new CrossingSearch(map, corrector, path);
        (BranchNode inside, BranchNode outside) = (last, next);
        for (int tries = 0; ; tries++)
        {
            (double share, int place, double bound) = FirstCrossing(inside, outside);
            exit = (place, bound, inside.Parameter + (share * (outside.Parameter - inside.Parameter)));
            double room = Math.Abs(inside.Point[place] - bound);
            BranchNode? trial = tries < MostTries && room > map.Flow.Asked.Of(bound)
                ? search.Between(inside, outside, share * (1 - ShortBy), SpectrumGoal.Signs)
                : null;

            // A root that is far nearer to the bound than was meant is on the branch that runs along it.
            if (trial is not { Result.Converged: true } || Math.Abs(trial.Point[place] - bound) < ShortBy * ShortBy * room)
            {
                return inside;
            }

            (inside, outside) = IsBeyond(trial) ? (inside, trial) : (trial, outside);
        }
    }

    /// <summary>Null unless the last step was trimmed.</summary>
    public string? ExitNote(string parameter) => exit is var (place, bound, value)
        ? Invariant($"The branch leaves the bounds near {parameter} = {value:G6}, where ")
            + $"{map.Flow.Description.NameOf(place)} reaches {Figure.Exact(bound)}, and ends there."
        : null;

    private bool IsBeyond(BranchNode node) => domain?.WorstBeyond(node.Point.State, map.Flow.Asked) >= 0;

    /// <summary>The share of the chord at which it first meets a bound that its far end is well beyond.</summary>
    private (double Share, int Place, double Bound) FirstCrossing(BranchNode inside, BranchNode outside) =>
        domain!.Ranges.Select((range, i) => (Place: i, Bound: range.Clamp(outside.Point[i])))
            .Where(wall => Math.Abs(outside.Point[wall.Place] - wall.Bound) > map.Flow.Asked.Of(wall.Bound))
            .Select(wall => (
                Math.Max(0, (wall.Bound - inside.Point[wall.Place]) / (outside.Point[wall.Place] - inside.Point[wall.Place])),
                wall.Place, wall.Bound))
            .Min();
}
