namespace EquationFree;

/// <summary>
/// The length of a branch's steps. With e the corrector's move ÷ the step and θ the branch's turn, each less what the tolerances
/// explain, the next step is this one times <c>min(√(0.03 ÷ e), 0.25 ÷ θ)</c>, kept between 0.4 and 1.5. All factors are empirical.
/// </summary>
internal static class StepControl
{
    /// <summary>A failure divides the step by this, at most that often: by 60,000 in all.</summary>
    public const double Cut = 2.5;
    public const int MostCuts = 12;

    /// <summary>The longest step, in the lengths of <see cref="BranchPath"/>.</summary>
    public const double Longest = 0.25;

    /// <summary>The most of the parameter's range in one step. Two events that undo each other within a step go unseen.</summary>
    private const double LongestRise = 0.04;

    /// <summary>The e and the θ that are aimed at.</summary>
    private const double Miss = 0.03, Turn = 0.25;

    private const double LeastGrowth = 0.4, MostGrowth = 1.5;

    /// <summary>The second step has no e or θ to go by. It is this many times the first, and no step grows by more.</summary>
    private const double Doubling = 2;

    /// <summary>Unless it fails, a step is at least this many times the length of the tolerances, or its chord would be noise.</summary>
    private const double OverNoise = 4;

    /// <summary>
    /// A step goes no further than this many times the way to where an eigenvalue is headed for the axis. That shortens it to no
    /// less than the share of the last step, or the length, that follow.
    /// </summary>
    private const double BeyondAxis = 1.3, LeastShareNearAxis = 0.3, LeastNearAxis = 1e-3;

    /// <summary>
    /// Shorter steps than this would bring a kink within the reach of differences. No eigenvalue may be headed for the axis within
    /// the second length, a usual step.
    /// </summary>
    private const double KinkLength = 1e-4, KinkClearance = 0.05;

    /// <summary>An eigenvalue is headed somewhere if it has moved by this many residuals.</summary>
    private const double SureMove = 3;

    /// <summary>After this many cuts, a miss that shrinks along with the step is only the angle between the chord and the branch.</summary>
    private const int StrictCuts = 2;

    /// <summary>The largest e and θ of a root that is taken to be on the branch, before that and after.</summary>
    private static readonly (double Miss, double Turn) Strict = (0.2, 0.55), Lenient = (1.5, 1.27);

    /// <summary>A root far from the prediction, or round a sharp corner, may be on another branch.</summary>
    public static bool IsOnBranch(BranchPath path, ExtendedPoint root, ExtendedPoint guess, int cuts)
    {
        (double miss, double turn) = cuts < StrictCuts ? Strict : Lenient;
        return path.Distance(root, guess) < (miss * path.Distance(guess, path.Last)) + path.SolverRadius && path.Turn(root) < turn;
    }

    /// <summary>The step after one that has succeeded, before its point is added. It does not grow if that one was cut.</summary>
    public static double After(BranchPath path, ExtendedPoint root, ExtendedPoint guess, int cuts)
    {
        if (path.Count == 1)
        {
            return Longest;
        }

        double length = path.Distance(guess, path.Last), miss = Math.Max(0, path.Distance(root, guess) - path.Radius) / length;
        double growth = Math.Min(Math.Sqrt(Miss / miss), Turn / path.Turn(root));
        return length * Math.Clamp(growth, LeastGrowth, cuts > 0 ? 1 : MostGrowth);
    }

    /// <summary>Shortens a step that could pass a pair of events that undo each other, and lengthens one that noise would swamp.</summary>
    public static double Adjust(double step, BranchPath path, double wayToAxis) => Math.Max(
        OverNoise * path.Radius,
        Math.Min(step, Math.Max(LeastNearAxis, Math.Max(LeastShareNearAxis * path.LastStep, BeyondAxis * wayToAxis))));

    /// <summary>The length in which an eigenvalue reaches the axis, at the rate of the last step.</summary>
    public static double WayToAxis(BranchPath path, BranchNode before, BranchNode now) =>
        (before.Spectrum?.Rates ?? []).Zip(now.Spectrum?.Rates ?? [])
            .Select(pair =>
                (Left: pair.Second.Rate.Real, Gained: pair.First.Rate.Real - pair.Second.Rate.Real, pair.Second.Residual))
            .Where(rate => rate.Left * rate.Gained > 0 && Math.Abs(rate.Gained) > SureMove * rate.Residual)
            .Select(rate => path.LastStep * rate.Left / rate.Gained)
            .DefaultIfEmpty(double.PositiveInfinity).Min();

    /// <summary>Whether steps have shrunk to this at a kink. At a tight but smooth fold an eigenvalue nears the axis as well.</summary>
    public static bool IsAtKink(double step, double wayToAxis) => step < KinkLength && wayToAxis > KinkClearance;

    /// <summary>The longest step from the end of a path.</summary>
    public static double Limit(BranchPath path, ParameterRange range) => Math.Min(
        Longest, path.LastStep * Math.Min(Doubling, range.Longest(path.Last.Lambda, LongestRise) / Math.Abs(path.LastRise)));
}
