namespace EquationFree;

/// <summary>
/// Steps over a place that no shorter step gets past: a kink of the simulator, or a point where noise meets a singular Jacobian.
/// The branch may leave a kink at any angle. So the planes across its last heading are tried, then those across that heading's
/// part in the state alone, where the parameter may turn, and its part in the parameter alone, where the state may.
/// </summary>
internal sealed class KinkStep(ArclengthMap map, BranchCorrector corrector, BranchPath path)
{
    /// <summary>A root further away than this many lengths of the step, or than the longest step, may be on another branch.</summary>
    private const double Reach = 10;

    /// <summary>A part of the heading that is a smaller share of it than this gives no direction.</summary>
    private const double LeastPart = 0.05;

    /// <summary>From just beyond the reach of differences to about a usual step.</summary>
    private static readonly double[] Lengths = [0.002, 0.01, 0.05];

    /// <summary>The first point beyond; null if there is none.</summary>
    public BranchNode? Take(BranchNode before)
    {
        (ExtendedPoint from, ExtendedPoint to) = path.Heading;
        ExtendedPoint last = path.Last;
        ExtendedPoint[] parts = [to, new(to.State, from.Lambda), new(from.State, to.Lambda)];
        foreach (double length in Lengths.Where(length => length > path.Radius))
        {
            foreach (ExtendedPoint part in parts.Where(part => path.Distance(part, from) > LeastPart * path.Distance(to, from)))
            {
                double factor = length / path.Distance(part, from);
                var guess = new ExtendedPoint([.. last.Values.Select((value, i) => value + (factor * (part[i] - from[i])))]);
                bool IsNear(ExtendedPoint root) => path.Distance(root, last) < Math.Min(Reach * length, StepControl.Longest);
                map.Constrain(guess, path.Across(last, guess));
                if (ParameterRange.Margin(guess.Lambda) > 0
                    && corrector.FromPrediction(guess, IsNear, SpectrumGoal.Signs) is { Result.Converged: true } next
                    && (part != parts[^1] || path.Inner(next.Point, last, to, from) > 0 || IsOnSameSide(before, next)))
                {
                    return next;
                }
            }
        }

        return null;
    }

    /// <summary>Where the parameter goes on and the state turns, the root could be on the other half of a fold just passed.</summary>
    private static bool IsOnSameSide(BranchNode one, BranchNode other) =>
        one.Spectrum?.Modes.Unstable == other.Spectrum?.Modes.Unstable;
}
