namespace EquationFree;

/// <summary>A point of a branch where an eigenvalue is on the axis.</summary>
/// <param name="Point">The point.</param>
/// <param name="Mode">The eigenvalue.</param>
/// <param name="Frequency">Its angular frequency; 0 if it does not oscillate.</param>
/// <param name="From">One end of the bracket that it was found in.</param>
/// <param name="To">The other.</param>
/// <param name="Error">How far off it may be, as a share of the bracket.</param>
internal sealed record Crossing(BranchNode Point, Mode Mode, double Frequency, BranchNode From, BranchNode To, double Error);

/// <summary>
/// Finds where eigenvalues cross the axis between two points of a branch. The real part of the eigenvalue in a given
/// place of the order is continuous along the branch, whichever eigenvalue that is, so its zero is sought. A stretch
/// with crossings in both directions is halved until they are apart.
/// </summary>
internal sealed class CrossingSearch(ArclengthMap map, BranchCorrector corrector, BranchPath path)
{
    private const int MostHalvings = 20;

    public List<Crossing> Found { get; } = [];

    /// <summary>Points where crossings were too close to be told apart.</summary>
    public List<BranchNode> UnresolvedCrossings { get; } = [];

    /// <summary>False if some point in between could not be found, so that the step was too long.</summary>
    public bool TryScan(BranchNode from, BranchNode to, int depth = 0, bool isUnresolved = false)
    {
        (Modes first, Modes second) = (from.Spectrum!.Modes, to.Spectrum!.Modes);
        second.Follow(first);
        bool gains = second.HasCrossedSince(first), loses = first.HasCrossedSince(second);
        if (gains && loses)
        {
            return TryHalves(from, to, depth, isUnresolved: false);
        }

        // The count also differs where one point lists a copy of a multiple eigenvalue, and the other does not.
        bool differOnlyInCopies = first.AreSure && second.AreSure && first.IsMatchedBy(second) && second.IsMatchedBy(first);
        if (first.Unstable == second.Unstable || differOnlyInCopies)
        {
            return true;
        }

        if (isUnresolved)
        {
            return TryHalves(from, to, depth, isUnresolved);
        }

        var crossings = new List<Crossing>();
        int end = Math.Max(first.Unstable, second.Unstable);
        for (int place = Math.Min(first.Unstable, second.Unstable); place < end; place++)
        {
            Crossing? crossing = Locate(from, to, place, out bool jumps);
            if (crossing is null)
            {
                // The count also changes where eigenvalues that are far from the axis can no longer be told apart.
                return jumps && (!(gains || loses) || (depth < 4 && TryHalves(from, to, depth, isUnresolved: false)));
            }

            // A pair whose multipliers are nearly real, because it makes whole or half turns, may count as one.
            bool isAliased = crossing.Frequency * map.Flow.Horizon > 3 && Math.Abs(crossing.Mode.Multiplier.Imaginary) < 0.05;
            if (crossing.Frequency > 0 && ++place == end && !isAliased)
            {
                // A pair has crossed, and the count has changed by less, so something else has crossed back.
                return TryHalves(from, to, depth, isUnresolved: true);
            }

            crossings.Add(crossing);
        }

        Found.AddRange(crossings);
        return true;
    }

    /// <summary>The point of the branch about this share of the way between two others.</summary>
    public BranchNode Between(BranchNode from, BranchNode to, double share, SpectrumGoal goal) =>
        Solve(from.Point.Towards(to.Point, share), from, to, goal);

    private bool TryHalves(BranchNode from, BranchNode to, int depth, bool isUnresolved)
    {
        BranchNode? middle = depth < MostHalvings ? Between(from, to, 0.5, SpectrumGoal.Signs) : null;
        (int before, int after) = (from.Spectrum!.Modes.Unstable, to.Spectrum!.Modes.Unstable);
        if (middle is not { Result.Converged: true, Spectrum.Modes: var modes })
        {
            if (middle is not null && depth < 4)
            {
                return false;
            }

            // An odd change of the count takes a real eigenvalue, whatever else has happened.
            UnresolvedCrossings.Add(to);
            Found.AddRange((after - before) % 2 == 0
                ? []
                : [new Crossing(to, new Mode(0, 1, 0, 0, 0), 0, from, to, Error: 1)]);
            return true;
        }

        isUnresolved &= modes.Unstable == before || modes.Unstable == after || !modes.AreSure;
        return TryScan(from, middle, depth + 1, isUnresolved) && TryScan(middle, to, depth + 1, isUnresolved);
    }

    private BranchNode Solve(ExtendedPoint guess, BranchNode from, BranchNode to, SpectrumGoal goal)
    {
        double reach = (0.3 * path.Distance(from.Point, to.Point)) + path.ToleranceRadius();
        map.Constrain(guess, path.Across(from.Point, to.Point));
        return corrector.FromPrediction(guess, root => path.Distance(root, guess) < reach, goal);
    }

    /// <summary>False position, with the weights of Anderson and Björck (1973) against one end's sticking.</summary>
    private Crossing? Locate(BranchNode from, BranchNode to, int place, out bool jumps)
    {
        (double Value, BranchNode Point) far = (from.Spectrum!.Modes[place].Growth, from);
        (double Value, BranchNode Point) near = (to.Spectrum!.Modes[place].Growth, to);
        double slope = Math.Abs(near.Value - far.Value), rise = Math.Abs(to.Parameter - from.Parameter);
        (BranchNode Point, double Error)? best = null;

        // An eigenvalue that was too small to be listed beside a huge one may first show when it is far from the axis.
        jumps = near.Value * far.Value > 0 && from.Spectrum.Modes[place].IsSure && to.Spectrum.Modes[place].IsSure;
        if (jumps)
        {
            return null;
        }

        for (int iteration = 0; iteration < 15; iteration++)
        {
            double weight = near.Value == far.Value ? 0.5 : Math.Clamp(near.Value / (near.Value - far.Value), 0, 1);
            BranchNode point = Solve(near.Point.Point.Towards(far.Point.Point, weight), from, to, SpectrumGoal.Crossing);
            if (!point.Result.Converged || point.Spectrum is null)
            {
                // Where another branch crosses, the solve itself turns singular close to the event.
                jumps = false;
                break;
            }

            double value = point.Spectrum.Modes[place].Growth, noise = point.Spectrum.Modes[place].Residual;
            double miss = Math.Abs(value) / slope;

            // A jump from one eigenvalue to another changes the sign too, but never comes near zero.
            jumps = miss > 0.05 && Math.Abs(value) > noise;
            best = jumps ? null : (point, Math.Max(Math.Abs(value), noise) / slope);
            bool isWithin = miss * rise <= map.AccuracyOf(point.Parameter) / 2
                && point.Result.BestState.Index()
                    .All(x => miss * Math.Abs(to.Point[x.Index] - from.Point[x.Index]) <= map.AccuracyOf(x.Item));
            if ((isWithin && !jumps) || Math.Abs(value) <= noise / 30)
            {
                break;
            }

            double shrink = 1 - (value / near.Value);
            far = value * near.Value < 0 ? near : far with { Value = far.Value * (shrink > 0 ? shrink : 0.5) };
            near = (value, point);
        }

        if (best is not var (found, error))
        {
            return null;
        }

        Mode mode = found.Spectrum!.Modes[place];
        return new Crossing(found, mode, found.Spectrum.Frequency(mode.Index), from, to, error);
    }
}
