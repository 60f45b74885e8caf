namespace EquationFree;

/// <summary>Notes what the count of unstable eigenvalues cannot show, along one direction of a branch.</summary>
internal sealed class BranchMonitor(ArclengthMap map)
{
    /// <summary>The last change of the parameter that was clear of its tolerance.</summary>
    private double rise;

    /// <summary>Whether a fold has been found that the points have yet to show.</summary>
    private bool expectsTurn;
    private bool hasNotedNearAxis;

    public List<string> Review(BranchNode from, BranchNode to, List<Bifurcation> events)
    {
        if (from.Spectrum is null || to.Spectrum is null)
        {
            return [];
        }

        List<string> notes = [];
        bool hasFold = events.Exists(found => found.Kind == BifurcationKind.Fold);
        double change = to.Parameter - from.Parameter;
        if (Math.Abs(change) > 2 * map.AccuracyOf(to.Parameter))
        {
            if (change * rise < 0 && !hasFold && !expectsTurn)
            {
                notes.Add(Invariant(
                    $"The branch turns back near {from.Parameter:G4} with as many unstable eigenvalues as before, so it meets another branch there, as in a pitchfork, or close to a fold."));
            }

            rise = change;
            expectsTurn = false;
        }

        expectsTurn |= hasFold;
        if (!hasNotedNearAxis && !from.Spectrum.Modes.AreSure && !to.Spectrum.Modes.AreSure)
        {
            hasNotedNearAxis = true;
            notes.Add(Invariant(
                $"From {from.Parameter:G8} an eigenvalue stays within its error of the axis, and while it does events may be missed or misplaced."));
        }

        return notes;
    }
}
