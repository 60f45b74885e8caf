namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// The random numbers of one problem, which depend on its number alone (SplitMix64; Steele, Lea and Flood, 2014).
/// </summary>
internal sealed class Draw(int number)
{
    private ulong state = Scramble((ulong)number);

    public double Between(double low, double high)
    {
        state += 0x9E3779B97F4A7C15;
        return low + (high - low) * Math.ScaleB(Scramble(state) >> 11, -53);
    }

    public double Around(double size) => Between(-size, size);

    public double LogBetween(double low, double high) => Math.Exp(Between(Math.Log(low), Math.Log(high)));

    public bool Chance(double probability) => Between(0, 1) < probability;

    /// <summary>A whole number, with both ends included.</summary>
    public int Whole(int low, int high) => (int)Between(low, high + 1);

    /// <summary>A size, more often small than large, since large problems take most of the time.</summary>
    public int Size(int least, int most) =>
        Math.Min(most, (int)(least * Math.Pow(1.2 * most / least, Math.Pow(Between(0, 1), 2))));

    public T OneOf<T>(params T[] choices) => choices[Whole(0, choices.Length - 1)];

    public int[] Shuffled(int count) => [.. Enumerable.Range(0, count).OrderBy(_ => Between(0, 1))];

    private static ulong Scramble(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
