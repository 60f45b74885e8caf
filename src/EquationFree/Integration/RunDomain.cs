namespace EquationFree;

/// <summary>
/// Holds the points of one run to the simulator's bounds, and passes on the clips and wraps that were not declared.
/// </summary>
internal sealed class RunDomain(CountedTimestepper simulator)
{
    private readonly StateDomain? domain = simulator.Description.Domain;
    private int noticesTold;

    /// <summary>A start that is lifted needs only its observables, and the lift judges those.</summary>
    public static void CheckStart(TimestepperDescription description, ReadOnlySpan<double> state, bool isLifted) =>
        (isLifted ? description with { Domain = null } : description).CheckStart(state, "The state");

    /// <summary>The first state of a burst that is beyond a bound, so that a run cannot leave and come back unseen.</summary>
    public static double[]? FirstBeyond(TimestepperDescription description, double[] states, Tolerance tolerance) =>
        description.Domain is { HasWalls: true } domain
            ? states.Chunk(description.Size).FirstOrDefault(state => domain.WorstBeyond(state, tolerance) >= 0)
            : null;

    /// <summary>The same point, or the failure that ends the run there.</summary>
    public TrajectoryPoint Judge(TrajectoryPoint point) =>
        point.Converged && domain?.WorstBeyond(point.BestState, point.Tolerance) is >= 0 and int place
            ? new TrajectoryPoint(point.Time, point.BestState)
            {
                Status = SolveStatus.OutOfBounds,
                Message = Invariant($"By time {point.Time:G6} the simulator's own steps leave the bounds, with ")
                    + $"{domain.Describe(simulator.Description, place, point.BestState[place])}. Check the bounds; if that is "
                    + "only the error of its integrator, loosen the absolute tolerance.",
                Tolerance = point.Tolerance,
                Warnings = point.Warnings,
            }
            : point;

    /// <summary>The point as the caller gets it.</summary>
    public TrajectoryPoint HandOut(TrajectoryPoint point)
    {
        domain?.Confine(point.BestState, point.Tolerance);
        IReadOnlyList<string> notices = simulator.WithNotices([]);
        point.Warnings = notices.Count > noticesTold ? [.. point.Warnings, .. notices.Skip(noticesTold)] : point.Warnings;
        noticesTold = notices.Count;
        return point;
    }
}
