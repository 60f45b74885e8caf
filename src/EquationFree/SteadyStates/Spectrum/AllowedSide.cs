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

    /// <summary>The sum of opposite effects ÷ the larger is 0 for a smooth map and 1 or more on a clip. This is half way.</summary>
    private const double OneSided = 0.5;

    /// <summary>From curvature that sum falls to a third with the change, and on a clip it stays. This lies between.</summary>
    private const double Staying = 0.7;

    /// <summary>
    /// Where opposite changes do not have opposite effects, however small they are, the side of the larger effect. Null if the map
    /// is smooth.
    /// </summary>
    /// <param name="wide">The responses to a change and to its opposite ÷ their size.</param>
    /// <param name="narrow">The same for a third of that change.</param>
    /// <param name="noise">The noise in the latter.</param>
    public static double[]? OfClip((double[] Above, double[] Below) wide, (double[] Above, double[] Below) narrow, double noise) =>
        AnyOf(narrow.Above.Select((above, i) =>
        {
            double larger = double.MaxMagnitude(above, narrow.Below[i]), sum = above + narrow.Below[i];
            bool isOneSided = Math.Abs(larger) > Math.Max(LeastResponse, AboveNoise * noise) && sum / larger > OneSided;
            return isOneSided && sum / (wide.Above[i] + wide.Below[i]) > Staying ? Math.Sign(larger) : 0.0;
        }));

    /// <summary>
    /// Away from zero, for the values that are within reach of it. One change does not show every clip, and a refusal names none.
    /// </summary>
    /// <param name="state">The state.</param>
    /// <param name="scale">The size of each value.</param>
    /// <param name="reach">A share of that size.</param>
    /// <param name="seen">The sides that a change has shown, if any. Those stand.</param>
    public static double[]? AwayFromZero(double[] state, double[] scale, double reach, double[]? seen) =>
        AnyOf(scale.Select((size, i) => seen?[i] is { } side and not 0 ? side : Math.Abs(state[i]) < reach * size ? 1 : 0));

    private static double[]? AnyOf(IEnumerable<double> sides) =>
        sides.ToArray() is var all && all.Any(side => side != 0) ? all : null;
}
