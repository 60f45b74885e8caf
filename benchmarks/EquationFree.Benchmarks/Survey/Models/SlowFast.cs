namespace EquationFree.Benchmarks.Survey;

/// <summary>A model with a known slow manifold, whose slow motion takes about a unit of time.</summary>
/// <param name="Model">The equations.</param>
/// <param name="Observed">The indices of the observables.</param>
/// <param name="OnManifold">States along a path on the manifold, for places from 0 to 1.</param>
/// <param name="Slowest">About the slowest rate at which the manifold attracts.</param>
/// <param name="Fastest">A bound on the size of every rate.</param>
/// <param name="Span">A time for which runs from the path stay on the attracting manifold and are well conditioned.</param>
internal sealed record SlowFast(
    Model Model, int[] Observed, Func<double, double[]> OnManifold, double Slowest, double Fastest, double Span)
{
    /// <summary>Scales are at least this far apart, so that the manifold is unique to far below any tolerance.</summary>
    public const double LeastSeparation = 300;

    /// <summary>Whether the slaved values relax to the manifold from zero too, so that zeros are a fair guess.</summary>
    public bool AttractsZero { get; init; } = true;

    public static SlowFast Drawn(Draw draw, Room room)
    {
        while (true)
        {
            double separation = draw.LogBetween(LeastSeparation, room.Separation);
            SlowFast drawn = room.NeedsExact || draw.Chance(0.4)
                ? SlowNormalForm.Drawn(draw, room, separation)
                : SlowClassics.Drawn(draw, room, separation);
            if (room.Admits(drawn.Model))
            {
                return drawn;
            }
        }
    }

    /// <summary>The state with its slaved values moved off the manifold. Those on the clip stay there.</summary>
    public double[] Disturbed(double[] state, Draw draw)
    {
        double share = draw.LogBetween(0.01, 0.3);
        return [.. state.Select((value, i) =>
            value == 0 || Observed.Contains(i) ? value : Model.Moved(value, i, draw.Around(share)))];
    }
}
