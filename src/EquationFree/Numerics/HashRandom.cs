namespace EquationFree;

/// <summary>
/// Pseudo-random numbers as a hash of an index and a seed. They have no state, so every run gives the same results.
/// </summary>
internal static class HashRandom
{
    /// <summary>A number between 0.5 and 1.5.</summary>
    public static double Positive(int index, int seed) => 0.5 + ((Mix(index, seed) >> 11) / (double)(1UL << 53));

    /// <summary>The same with either sign.</summary>
    public static double Signed(int index, int seed) =>
        (Mix(index, seed) & 1) == 0 ? Positive(index, seed) : -Positive(index, seed);

    /// <summary>The same with the sign of a value, so that adding it cannot make a concentration negative.</summary>
    public static double Outward(double value, int index, int seed) =>
        value < 0 ? -Positive(index, seed) : Positive(index, seed);

    /// <summary>Gives each value the sign that <see cref="Signed"/> has in its place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Signs(Span<double> values, int seed)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = Math.CopySign(values[i], Signed(i, seed));
        }
    }

    // A multiply-and-shift hash of the two numbers.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(int index, int seed)
    {
        ulong bits = ((ulong)(uint)seed << 32) + (uint)index + 1;
        for (int round = 0; round < 3; round++)
        {
            bits *= 0x9E3779B97F4A7C15;
            bits ^= bits >> 29;
        }

        return bits;
    }
}
