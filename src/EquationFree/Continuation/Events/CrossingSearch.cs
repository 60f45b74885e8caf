namespace EquationFree;

/// <summary>A point of a branch where an eigenvalue is on the axis.</summary>
/// <param name="Point">The point.</param>
/// <param name="Mode">The eigenvalue.</param>
/// <param name="Frequency">Its angular frequency; 0 if it does not oscillate.</param>
/// <param name="From">One end of the bracket that it was found in.</param>
/// <param name="To">The other.</param>
/// <param name="Error">How far off it may be, as a share of the bracket.</param>
internal sealed record Crossing(BranchNode Point, Mode Mode, double Frequency, BranchNode From, BranchNode To, double Error)
{
    /// <summary>The eigenvalue's place in the order of <see cref="Modes"/>.</summary>
    public int Place { get; init; }

    /// <summary>What it adds to the count of unstable eigenvalues.</summary>
    public int Change { get; init; }

    /// <summary>Whether it is a kink that the branch has stepped over, where the eigenvalue jumps.</summary>
    public bool IsCorner { get; init; }

    /// <summary>
    /// The error in the user's tolerances, with its size and its place: of the parameter (−1) or the worst value.
    /// </summary>
    public (double Tolerances, double Size, int Place) ErrorOf(Tolerance asked)
    {
        return Frequency > 0 || Mode.Multiplier.Imaginary != 0
            ? Of(Point.Parameter, To.Parameter - From.Parameter, -1)
            : Point.Result.BestState.Select((value, i) => Of(value, To.Point[i] - From.Point[i], i)).Max();

        (double, double, int) Of(double value, double change, int place) =>
            (Error * Math.Abs(change) / asked.Of(value), Error * Math.Abs(change), place);
    }
}

/// <summary>
/// Finds where eigenvalues cross the axis between two points of a branch. The real part of the eigenvalue in a given
/// place of the order is continuous along the branch, whichever eigenvalue that is, so its zero is sought. A stretch
/// with crossings in both directions is halved until they are apart.
/// </summary>
internal sealed class CrossingSearch(ArclengthMap map, BranchCorrector corrector, BranchPath path)
{
    /// <summary>
    /// The estimated errors, in tolerances, that are worth dearer differences and then a note. See <see cref="IsUncertain"/>.
    /// </summary>
    private const double UncertainAtHopf = 5, UncertainAtFold = 300;

    /// <summary>
    /// A stretch is halved down to a millionth. If a point is missed in the first few halvings, the step was too long.
    /// </summary>
    private const int MostHalvings = 20, FewHalvings = 4;

    /// <summary>
    /// False position gains a digit or more each time, so this many reach rounding, with room to start again once.
    /// </summary>
    private const int MostIterations = 15;

    /// <summary>
    /// A root further from the chord than this share of it is on another branch. A step's turn explains a tenth.
    /// </summary>
    private const double Reach = 0.3;

    /// <summary>A real part that stays beyond this share of its change over the bracket has jumped, and has no zero.</summary>
    private const double Jump = 0.05;

    /// <summary>
    /// An eigenvalue that was held on its side may have crossed before the bracket. It is sought this many brackets away.
    /// </summary>
    private const double Beyond = 3;

    /// <summary>A bracket that has shrunk to this share, while the value has not halved, holds no zero.</summary>
    private const double Collapsed = 0.01;

    /// <summary>Empirical: a residual is up to this many times the true error, so a zero is sought that far within it.</summary>
    private const double Caution = 30;

    public List<Crossing> Found { get; } = [];

    /// <summary>Points where crossings were too close to be told apart.</summary>
    public List<BranchNode> UnresolvedCrossings { get; } = [];

    /// <summary>
    /// Whether errors in the eigenvalue keep a crossing from the tolerance. The estimate is cautious, and for the state of a fold
    /// far more so, since the errors of central differences cancel there (empirical).
    /// </summary>
    public static bool IsUncertain(Crossing crossing, Tolerance asked) =>
        crossing.ErrorOf(asked) is var error && error.Tolerances > (error.Place < 0 ? UncertainAtHopf : UncertainAtFold);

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

        if (first.Unstable == second.Unstable || first.DiffersOnlyInCopies(second))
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
                return jumps && (!(gains || loses) || (depth < FewHalvings && TryHalves(from, to, depth, isUnresolved: false)));
            }

            // A pair whose multipliers are nearly real, because it makes whole or half turns, may count as one.
            bool isAliased = crossing.Frequency * map.Flow.Horizon > FrequencyDealiasing.HalfTurn
                && Math.Abs(crossing.Mode.Multiplier.Imaginary) < FrequencyDealiasing.NearlyReal;
            if (crossing.Frequency > 0 && ++place == end && !isAliased)
            {
                // A pair has crossed, and the count has changed by less, so something else has crossed back.
                return TryHalves(from, to, depth, isUnresolved: true);
            }

            int count = Math.Min(place + 1, end) - crossing.Place;
            crossings.Add(crossing with { Change = count * Math.Sign(second.Unstable - first.Unstable) });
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
            if (middle is not null && depth < FewHalvings)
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
        double reach = (Reach * path.Distance(from.Point, to.Point)) + path.SolverRadius;
        map.Constrain(guess, path.Across(from.Point, to.Point));
        return corrector.FromPrediction(guess, root => path.Distance(root, guess) < reach, goal);
    }

    /// <summary>False position, with the weights of Anderson and Björck (1973) against one end's sticking.</summary>
    private Crossing? Locate(BranchNode from, BranchNode to, int place, out bool jumps)
    {
        (double Value, ExtendedPoint Point) first = (from.Spectrum!.Modes[place].Growth, from.Point), far = first;
        (double Value, ExtendedPoint Point) second = (to.Spectrum!.Modes[place].Growth, to.Point), near = second;
        double slope = Math.Abs(near.Value - far.Value), rise = Math.Abs(to.Parameter - from.Parameter);
        Crossing? best = null;
        SpectrumGoal goal = SpectrumGoal.Event;
        bool hasWidened = false;

        // An eigenvalue that was too small to be listed beside a huge one may first show when it is far from the axis.
        jumps = near.Value * far.Value > 0 && from.Spectrum.Modes[place].IsSure && to.Spectrum.Modes[place].IsSure;
        if (jumps)
        {
            return null;
        }

        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double weight = near.Value == far.Value
                ? 0.5
                : Math.Clamp(near.Value / (near.Value - far.Value), -Beyond, 1 + Beyond);
            BranchNode point = Solve(near.Point.Towards(far.Point, weight), from, to, goal);
            if (!point.Result.Converged || point.Spectrum is null)
            {
                // Where another branch crosses, the solve itself turns singular close to the event.
                jumps = false;
                break;
            }

            // A jump from one eigenvalue to another changes the sign too, but never comes near zero.
            Mode mode = point.Spectrum.Modes[place];
            double value = mode.Growth, miss = Math.Abs(value) / slope;
            var found = new Crossing(point, mode, 0, from, to, Math.Max(miss, mode.Residual / slope)) { Place = place };
            bool isNear = mode.IsListed && (miss <= Jump || !mode.IsSure);
            best = isNear && !(best?.Error < found.Error / 2) ? found : best;
            jumps = best is null;
            if (isNear && !mode.IsSure && goal == SpectrumGoal.Event && IsUncertain(found, map.Flow.Asked))
            {
                // The signs so far may be wrong by the sharper differences, so the bracket is opened again.
                (goal, near, far, best) = (SpectrumGoal.SharpEvent, (0, point.Point), first, found);
                continue;
            }

            bool isWithin = miss * rise <= map.AccuracyOf(point.Parameter) / 2
                && point.Result.BestState.Index()
                    .All(x => miss * Math.Abs(to.Point[x.Index] - from.Point[x.Index]) <= map.AccuracyOf(x.Item));
            if ((isWithin && isNear) || Math.Abs(value) <= mode.Residual / Caution)
            {
                break;
            }

            double shrink = 1 - (value / near.Value);
            far = near.Value == 0 ? (value * first.Value < 0 ? first : second)
                : value * near.Value < 0 || value * far.Value > 0 ? near
                : far with { Value = far.Value * (shrink > 0 ? shrink : 0.5) };
            near = (value, point.Point);
            if (path.Distance(near.Point, far.Point) < Collapsed * path.Distance(from.Point, to.Point)
                && shrink is >= -1 and < 0.5)
            {
                // The sign at an end of the bracket was wrong, or this is a jump. One step by the bracket's slope tells which.
                if (hasWidened)
                {
                    break;
                }

                double side = Math.Sign(value * (first.Value - second.Value));
                far = (value - (Math.Sign(value) * slope),
                    new([.. near.Point.Values.Select((x, i) => x + (side * (to.Point[i] - from.Point[i])))]));
                hasWidened = true;
            }
        }

        return best is null ? null : best with { Frequency = best.Point.Spectrum!.Frequency(best.Mode.Index) };
    }
}
