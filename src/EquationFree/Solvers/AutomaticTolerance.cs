namespace EquationFree;

/// <summary>
/// Tolerances that follow the noise. After a search that noise has stopped, they are multiplied by <c>4 · floor</c>, where floor
/// is the error that the measured noise leaves in the root, in tolerances.
/// </summary>
internal static class AutomaticTolerance
{
    /// <summary>What every message about a noise floor ends with.</summary>
    public const string Offer = "With relative_tolerance = \"auto\" the tolerances follow the noise, as far as 1%.";

    /// <summary>
    /// The most times that they are loosened for one result. Each at least doubles one, and most need one or two.
    /// </summary>
    public const int MostRounds = 8;

    /// <summary>
    /// The loosest relative tolerance, and the loosest absolute one ÷ the state's size. Two digits must be left.
    /// </summary>
    private const double Loosest = 0.01;

    /// <summary>The tolerance ÷ the floor. The floor is sampled, and the solver's own error needs room beside it.</summary>
    private const double Margin = 4;

    /// <summary>A smaller factor is within the scatter of a sampled floor, so it would change nothing.</summary>
    private const double LeastFactor = 2;

    /// <summary>How far away the noise is measured again, as a share of each value: a hundred times the samples' reach.</summary>
    private const double Beside = 1e-3;

    /// <summary>By how much the noise may differ between two such places. An adaptive integrator's is patchy.</summary>
    private const double Patchiness = 30;

    /// <summary>Below this share of the largest value, a value has a digit less where decimals are fixed.</summary>
    private const double Small = 0.1;

    /// <summary>
    /// Such a value would have a tenth of the largest's noise, or less, if significant digits were fixed instead.
    /// </summary>
    private const double AsNoisy = 0.3;

    /// <summary>Enough for a fit of the noise at each of its four spacings.</summary>
    private const int MeasuringBursts = 100;

    /// <summary>
    /// The tolerance to try after a failed search; null if noise is not the cause, or is beyond the limit. The search is left
    /// with no root and no measurements.
    /// </summary>
    /// <param name="search">The search that has failed.</param>
    /// <param name="map">Its map.</param>
    /// <param name="size">The largest value of the state that the user gave.</param>
    public static Tolerance? After(RootSearch search, IteratedMap map, double size)
    {
        Linearization at = search.Linearization;
        double[] root = [.. at.Root];
        bool hasFloor = search.Status == SolveStatus.NoiseFloor && at.HasFittedNoise && double.IsFinite(at.Error);
        (double floor, int noisiest) = (at.Error, at.NoisiestValue);

        // A kink or a jump near the iterate passes for noise. But noise is everywhere, and they are not.
        double beside = FloorBeside(search, map, root);
        double most = search.ExpectsPatchyNoise ? floor : Patchiness * beside;
        (floor, noisiest) = hasFloor ? (Math.Min(floor, most), noisiest) : (beside, at.NoisiestValue);
        bool isAbsolute = IsNoiseAbsolute(map, at, noisiest);
        search.Invalidate(Scope.Measurements);
        size = Math.Max(size, Vectors.Largest(root.AsSpan(0, map.NoisySize)));
        return Margin * floor > 1 ? Loosen(map.Tolerance, Margin * floor, map.UserValue(root, noisiest), size, isAbsolute) : null;
    }

    /// <summary>
    /// Gives a value this many times its tolerance, as far as the limit allows; null if that is not enough. Both tolerances are
    /// multiplied. But if the value is small and its noise does not shrink with it, as with a fixed number of decimals, that
    /// would cost the large values their digits. Then the absolute tolerance takes it all, and the relative one is as much ÷
    /// size.
    /// </summary>
    /// <param name="tolerance">The tolerance so far.</param>
    /// <param name="factor">The factor, with its margin.</param>
    /// <param name="value">The value in which noise matters most.</param>
    /// <param name="size">The largest value of the state. One of zeros is taken to have the size 1.</param>
    /// <param name="isNoiseAbsolute">Whether the value is as noisy as the largest.</param>
    public static Tolerance? Loosen(Tolerance tolerance, double factor, double value, double size, bool isNoiseAbsolute)
    {
        factor = Math.Max(factor, LeastFactor);
        double wanted = factor * tolerance.Of(value);
        bool isSmall = tolerance.Relative * Math.Abs(value) < tolerance.Absolute
            || (Math.Abs(value) < Small * size && (isNoiseAbsolute || factor * tolerance.Relative > Loosest));
        Tolerance looser = Limit(tolerance, size, isSmall
            ? new(size > wanted / Loosest ? wanted / size : 0, wanted)
            : new(factor * tolerance.Relative, factor * tolerance.Absolute));

        // At the limit, half of the margin will do.
        return looser != tolerance && looser.Of(value) >= wanted / 2 ? looser : null;
    }

    /// <summary>Loosens a tolerance as another has been loosened, as far as the limit allows; null if it is there.</summary>
    public static Tolerance? Scale(Tolerance tolerance, Tolerance from, Tolerance to, double size)
    {
        double relative = from.Relative > 0 ? to.Relative / from.Relative : 1, absolute = to.Absolute / from.Absolute;
        Tolerance looser = Limit(tolerance, size, new(relative * tolerance.Relative, absolute * tolerance.Absolute));
        return looser != tolerance ? looser : null;
    }

    private static Tolerance Limit(Tolerance now, double size, Tolerance wanted) => now.OrLooser(new(
        RoundUp(Math.Min(wanted.Relative, Loosest)),
        RoundUp(Math.Min(wanted.Absolute, Loosest * (size > now.Absolute ? size : 1)))));

    private static bool IsNoiseAbsolute(IteratedMap map, Linearization at, int index)
    {
        double Noise(int i) => i < map.Held ? at.HeldNoise[i] : at.NoiseOf(i - map.Held);
        int largest = TensorPrimitives.IndexOfMaxMagnitude(at.Orbit[0][..map.NoisySize]);
        return index >= map.NoisySize || Noise(index) > AsNoisy * Noise(largest);
    }

    /// <summary>The noise floor a little way from a point; 0 if the map is refused on both sides.</summary>
    private static double FloorBeside(RootSearch search, IteratedMap map, double[] point)
    {
        int power = search.Linearization.Orbit.Power, budget = search.Budget;
        search.Begin(MeasuringBursts);
        double floor = 0;
        if (search.TryStart(Moved(1), power) || search.TryStart(Moved(-1), power))
        {
            search.Invalidate(Scope.Measurements);
            search.Linearization.FitNoise(widely: true);
            floor = search.Linearization.NoiseFloor();
        }

        search.Begin(budget);
        return floor;

        double[] Moved(int side) => [.. point.Select((value, i) => i >= map.NoisySize
            ? value
            : value + (side * HashRandom.Outward(value, i, 9) * ((Beside * Math.Abs(value)) + map.Tolerance.Absolute)))];
    }

    /// <summary>To one digit, which a user can type.</summary>
    private static double RoundUp(double value)
    {
        double exponent = Math.Floor(Math.Log10(value)), digit = Math.Ceiling((value / Math.Pow(10, exponent)) - 1e-9);
        return value > 0 ? double.Parse(Invariant($"{digit}e{exponent}"), CultureInfo.InvariantCulture) : 0;
    }
}
