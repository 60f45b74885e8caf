namespace EquationFree;

/// <summary>
/// A point z₀, its images z₁ … z_p under a map, and their forward difference <c>Σ (−1)^k C(p, k) z_k</c>. For a simulator this
/// is one burst. It can only be read; whoever runs it holds an <see cref="OrbitBuffer"/>.
/// </summary>
internal abstract class Orbit(int held, int size)
{
    /// <summary>That of a lift of order 12.</summary>
    public const int HighestPower = 13;

    /// <summary>
    /// A state of up to this size gets room for every power at once, so that a change of order allocates nothing.
    /// </summary>
    private const int SmallState = 1000;

    protected double[] states = new double[(size <= SmallState ? HighestPower + 1 : 2) * size];
    protected readonly double[] residual = new double[size - held];

    /// <summary>The number of images.</summary>
    public int Power { get; protected set; } = 1;

    /// <summary>The free part of the forward difference.</summary>
    public ReadOnlySpan<double> Residual => residual;

    /// <summary>The point after <paramref name="k"/> applications.</summary>
    public ReadOnlySpan<double> this[int k] => states.AsSpan(k * size, size);

    public static double Binomial(int n, int k) => k == 0 ? 1 : Binomial(n - 1, k - 1) * n / k;

    /// <summary>The residual of a power up to <see cref="Power"/>.</summary>
    public void Difference(int power, Span<double> difference) => Difference(power, held, difference);

    /// <summary>The same for the values from <paramref name="first"/> on, as many as there is room for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Difference(int power, int first, Span<double> difference)
    {
        // Differences from the start are nearly exact, so the large binomial weights add no rounding of their own.
        ReadOnlySpan<double> start = this[0].Slice(first, difference.Length);
        Vectors.Subtract(start, this[1].Slice(first, difference.Length), difference);
        if (power > 1)
        {
            Vectors.Multiply(difference, power, difference);
        }

        for (int k = 2; k <= power; k++)
        {
            double weight = (k % 2 == 0 ? 1 : -1) * Binomial(power, k);
            ReadOnlySpan<double> image = this[k][first..];
            for (int i = 0; i < difference.Length; i++)
            {
                difference[i] += weight * (image[i] - start[i]);
            }
        }
    }
}

/// <summary>An orbit of this map that can be given a new start and run.</summary>
internal sealed class OrbitBuffer(IteratedMap map) : Orbit(map.Held, map.Size)
{
    public Span<double> Start => states.AsSpan(0, map.Size);

    /// <inheritdoc cref="IteratedMap.Apply" path="/exception"/>
    public void Run(int power, int elapsed)
    {
        Power = power;
        Array.Resize(ref states, Math.Max(states.Length, checked((power + 1) * map.Size)));
        map.Apply(Start, elapsed, states.AsSpan(map.Size, power * map.Size));
        Difference(power, residual);
    }
}
