namespace EquationFree;

/// <summary>Says what the crossings between two points of a branch are: folds, Hopf points or something else.</summary>
internal sealed class EventLocator(ArclengthMap map, BranchCorrector corrector, BranchPath path)
{
    /// <summary>The estimated error of a Hopf point, in tolerances, that is worth a note. The estimate is cautious.</summary>
    private const double NotableAtHopf = 10;

    /// <summary>The same for the state of a fold, whose estimate is some thirty times more so (empirical).</summary>
    private const double NotableAtFold = 300;

    private readonly CrossingSearch crossings = new(map, corrector, path);

    public List<Bifurcation> Events { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>False if some point in between could not be found, so that the step was too long.</summary>
    public bool TryLocate(BranchNode from, BranchNode to)
    {
        if (from.Spectrum is null || to.Spectrum is null)
        {
            return true;
        }

        if (!crossings.TryScan(from, to))
        {
            return false;
        }

        List<Crossing> all = [.. crossings.Found.OrderBy(item => path.Inner(item.Point.Point, from.Point, to.Point, from.Point))];

        // The parameter can turn only where an eigenvalue is zero, so each such point is compared with the next ones.
        List<BranchNode> turns = [from, .. all.Where(IsZero).Select(item => item.Point), to];
        foreach (Crossing crossing in all)
        {
            BranchNode point = crossing.Point;
            int turn = turns.IndexOf(point, 1);
            if (crossing.Frequency > 0)
            {
                Events.Add(new(BifurcationKind.Hopf, point.Parameter, [.. point.Result.BestState], crossing.Frequency));
                NoteDoubt(crossing, "Hopf point");
            }
            else if (IsZero(crossing) && TurnsBack(turns[turn - 1], point, turns[turn + 1]))
            {
                Events.Add(new Bifurcation(BifurcationKind.Fold, point.Parameter, [.. point.Result.BestState], 0));
                NoteDoubt(crossing, "fold");
            }
            else if (!crossings.UnresolvedCrossings.Contains(point))
            {
                Notes.Add(IsZero(crossing)
                    ? Invariant($"A real eigenvalue crosses zero near {point.Parameter:G6} without a fold, so another branch crosses this one.")
                    : Invariant($"A multiplier passes −1 near {point.Parameter:G6}: the simulator's own steps double their period there."));
            }
        }

        if (crossings.UnresolvedCrossings is [var unresolved, ..])
        {
            Notes.Add(Invariant(
                $"Several eigenvalues meet the axis near {unresolved.Parameter:G8}, too close to be told apart, so an event may be missing there."));
        }

        return true;
    }

    private static bool IsZero(Crossing crossing) => crossing.Frequency == 0 && crossing.Mode.Multiplier.Real > 0;

    /// <summary>
    /// Says so if the simulator is not smooth at an event, or if the event could not be located to the tolerance.
    /// </summary>
    private void NoteDoubt(Crossing crossing, string name)
    {
        BranchNode point = crossing.Point;
        double parameterError = crossing.Error * Math.Abs(crossing.To.Parameter - crossing.From.Parameter);
        (double stateError, int worst) = point.Result.BestState
            .Select((_, i) => (Error: crossing.Error * Math.Abs(crossing.To.Point[i] - crossing.From.Point[i]), Place: i))
            .MaxBy(value => value.Error / map.Flow.Asked.Of(point.Point[value.Place]));
        if (!corrector.IsSmooth(point, crossing.Mode.Index))
        {
            Notes.Add(Invariant(
                $"The {name} near {point.Parameter:G4} is a corner: the simulator is not smooth there, so the eigenvalue jumps across the axis, and the place is only approximate."));
        }
        else if (crossing.Frequency > 0 && parameterError > NotableAtHopf * map.Flow.Asked.Of(point.Parameter))
        {
            Notes.Add(Invariant(
                $"The Hopf point at {point.Parameter:G8} is uncertain by about {Figure.Of(parameterError)}, through errors in the eigenvalues."));
        }
        else if (crossing.Frequency == 0 && stateError > NotableAtFold * map.Flow.Asked.Of(point.Point[worst]))
        {
            Notes.Add(Invariant(
                $"The state of the fold at {point.Parameter:G8} is uncertain by about {Figure.Of(stateError)} in {map.Flow.Description.NameOf(worst)}, through errors in the eigenvalues."));
        }
    }

    private bool TurnsBack(BranchNode before, BranchNode point, BranchNode after)
    {
        double back = path.Distance(before.Point, point.Point), on = path.Distance(after.Point, point.Point);
        BranchNode far = back > on ? before : after;

        if (Math.Min(back, on) > 0.02 * Math.Max(back, on)
            || crossings.Between(point, far, 0.5, SpectrumGoal.Signs) is not { Result.Converged: true } middle)
        {
            return (before.Parameter - point.Parameter) * (after.Parameter - point.Parameter) > 0;
        }

        // One neighbour is too close to compare with. Towards the other, Δλ ∝ |Δz| from a crossing of branches, and Δλ ∝ |Δz|²
        // from a fold, so the exponent 1.5 tells them apart.
        double Moved(BranchNode to) => path.Distance(new(to.Point.State, point.Point.Lambda), point.Point);
        return far.Result.BestState.Index().Any(x => Math.Abs(x.Item - point.Point[x.Index]) > 3 * map.AccuracyOf(x.Item))
            && (middle.Point.Lambda - point.Point.Lambda) / (far.Point.Lambda - point.Point.Lambda)
                < Math.Pow(Moved(middle) / Moved(far), 1.5);
    }
}
