namespace EquationFree;

/// <summary>
/// Tests the claim "these are the events" on each stretch of one direction of a branch. The crossings that were located must
/// add up to the change in the count of unstable eigenvalues, fresh steps must show each on opposite sides of the axis at the
/// two ends of its bracket, and the parameter may turn only at a fold. Whatever falls short gets a note.
/// </summary>
internal sealed class EventAudit(ArclengthMap map, BranchCorrector corrector)
{
    /// <summary>
    /// Derived: two points may each be off by their tolerance, so a change of the parameter is sure beyond this many.
    /// </summary>
    public const double ClearChange = 2;

    /// <summary>The last change of the parameter that was sure.</summary>
    private double rise;

    /// <summary>Whether a fold has been found that the points have yet to show.</summary>
    private bool expectsTurn;
    private bool hasNotedNearAxis;
    private bool hasNotedGap;

    /// <summary>Whether the events of a stretch are verified, and notes on why not.</summary>
    public (bool IsVerified, List<string> Notes) Review(BranchNode from, BranchNode to, EventLocator events)
    {
        if (!corrector.FindsEigenvalues)
        {
            return (false, []);
        }

        List<string> notes = [];
        if (TurnsWithoutFold(from, to, events.Events))
        {
            notes.Add(Invariant($"The branch turns back near {from.Parameter:G4} with no fold found, ")
                + "so a fold has been missed there, unless it meets another branch, as in a pitchfork.");
        }

        if (from.Spectrum is not { Modes: var before } || to.Spectrum is not { Modes: var after } || from.IsRefuted
            || to.IsRefuted)
        {
            Once(ref hasNotedGap, Invariant($"Near {from.Parameter:G8} the eigenvalues are not known, ")
                + "and where that is so events may be missed.");
            return (false, notes);
        }

        if (!before.AreSure && !after.AreSure)
        {
            Once(ref hasNotedNearAxis, Invariant($"From {from.Parameter:G8} an eigenvalue stays within its error of the axis, ")
                + "and while it does events may be missed or misplaced.");
            return (false, notes);
        }

        int change = events.Crossings.Sum(crossing => crossing.Change);
        if (!events.HasUnresolved && !after.DiffersBy(change, before))
        {
            notes.Add(Invariant($"The count of unstable eigenvalues goes from {before.Unstable} to {after.Unstable} between ")
                + Invariant($"{from.Parameter:G8} and {to.Parameter:G8}, and the events do not account for that. ")
                + "One may be missing.");
        }

        notes.AddRange(events.Crossings.Where(crossing => !events.HasUnresolved && !IsBracketed(crossing)).Select(crossing =>
            Invariant($"Finite changes do not bear out that an eigenvalue crosses the axis near {crossing.Point.Parameter:G8}, ")
            + "so what is reported there may be false."));
        return (notes.Count == 0 && !events.HasUnresolved, notes);

        void Once(ref bool isNoted, string note)
        {
            notes.AddRange(isNoted ? [] : [note]);
            isNoted = true;
        }
    }

    private bool IsBracketed(Crossing crossing) => crossing.IsCorner
        || new[] { crossing.From, crossing.To }.All(end => end.Spectrum!.Modes[crossing.Place] is var mode
            && (mode.IsListed ? corrector.BearsOut(end, mode.Index) : mode.IsSure));

    private bool TurnsWithoutFold(BranchNode from, BranchNode to, List<Bifurcation> events)
    {
        bool hasFold = events.Exists(found => found.Kind == BifurcationKind.Fold), isUnexplained = false;
        double change = to.Parameter - from.Parameter;
        if (Math.Abs(change) > ClearChange * map.AccuracyOf(to.Parameter))
        {
            isUnexplained = change * rise < 0 && !hasFold && !expectsTurn;
            (rise, expectsTurn) = (change, false);
        }

        expectsTurn |= hasFold;
        return isUnexplained;
    }
}
