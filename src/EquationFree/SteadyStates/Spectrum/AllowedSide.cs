namespace EquationFree;

/// <summary>
/// A steady state may lie on the edge of what a simulator allows, as a concentration of zero does. Differences across that
/// edge mix the true slope with none at all, so they are taken a little inside. A side is +1 or −1 for each value, or 0.
/// </summary>
internal static class AllowedSide
{
    /// <summary>Empirical: a clip hides a response smaller than this only in a direction that dies out anyway.</summary>
    private const double LeastResponse = 1e-3;

    /// <summary>A response must be this many times its noise, which no value of even a large state is by chance.</summary>
    private const double AboveNoise = 30;

    /// <summary>
    /// Where opposite changes do not have opposite effects, the side of the larger effect. Null if the map is smooth.
    /// </summary>
    /// <param name="above">The response to a change ÷ its size.</param>
    /// <param name="below">The same for the opposite change.</param>
    /// <param name="noise">The noise in those.</param>
    public static double[]? OfClip(double[] above, double[] below, double noise) => AnyOf(above.Zip(below, (one, other) =>
    {
        double larger = double.MaxMagnitude(one, other);
        bool isOneSided = Math.Abs(larger) > Math.Max(LeastResponse, AboveNoise * noise) && (one + other) / larger > 0.5;
        return isOneSided ? Math.Sign(larger) : 0.0;
    }));

    /// <summary>For a simulator that refuses changes: away from zero, for the values that are within reach of it.</summary>
    public static double[]? AwayFromZero(double[] state, double[] scale, double reach) =>
        AnyOf(scale.Select((size, i) => Math.Abs(state[i]) < reach * size ? 1.0 : 0));

    private static double[]? AnyOf(IEnumerable<double> sides) =>
        sides.ToArray() is var all && all.Any(side => side != 0) ? all : null;
}
