namespace EquationFree;

/// <summary>
/// Shortens a horizon that was found at the start of a branch, where the branch has become too unstable for it. A change that
/// grows much in one horizon takes the simulator's error with it, and hides the other eigenvalues.
/// </summary>
internal static class BranchHorizon
{
    /// <summary>
    /// The most that <c>rate · horizon</c> may be, and what it is brought to. Derived: the first keeps the growth below the
    /// manual's tenfold, and the second leaves the rate room to triple.
    /// </summary>
    private const double MostExponent = 2, Exponent = 0.7;

    /// <summary>The options to go on with after this point; null if they stay as they are.</summary>
    public static SteadyOptions? Shortened(SteadyOptions options, TimestepperDescription description, SteadyResult point)
    {
        double rate = point is { Converged: true, Stable: false, Eigenvalues: [var leading, ..] } ? leading.Rate.Real : 0;
        return options.MayShortenHorizon && rate * options.Horizon > MostExponent
            && description.NearestStep(Exponent / rate) is var horizon && horizon < options.Horizon
            ? options with { Horizon = horizon }
            : null;
    }

    public static BranchPoint WithNote(BranchPoint point, double horizon) => new(point.Parameter, point.Direction, point.Steady)
    {
        Events = point.Events,
        Notes =
        [
            .. point.Notes,
            Invariant($"From {point.Parameter:G6} on the horizon is about {Figure.Of(horizon)}, since changes grow fast there."),
        ],
    };
}
