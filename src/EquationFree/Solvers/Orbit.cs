using System.Runtime.CompilerServices;

namespace EquationFree;

/// <summary>A point, its first few images under a map, and their forward difference.</summary>
internal sealed class Orbit(int held, int size)
{
    // A small state gets room for every power at once, so that a change of order allocates nothing.
    private double[] states = new double[(size <= 1000 ? SecantSolution.HighestPower + 1 : 2) * size];

    /// <summary>The number of images.</summary>
    public int Power { get; private set; } = 1;

    public Span<double> Images => states.AsSpan(size, Power * size);

    /// <summary>The free part of <c>Σ (−1)^k C(power, k) z_k</c>.</summary>
    public double[] Residual { get; } = new double[size - held];

    /// <summary>The point after <paramref name="k"/> applications.</summary>
    public Span<double> this[int k] => states.AsSpan(k * size, size);

    public static double Binomial(int n, int k) => k == 0 ? 1 : Binomial(n - 1, k - 1) * n / k;

    /// <summary>Makes room for this many images, and keeps the point.</summary>
    public void Resize(int power)
    {
        Power = power;
        if (states.Length < (power + 1L) * size)
        {
            Array.Resize(ref states, checked((power + 1) * size));
        }
    }

    public void UpdateResidual() => Difference(Power, Residual);

    /// <summary>The residual of a power up to <see cref="Power"/>.</summary>
    public void Difference(int power, Span<double> residual) => Difference(power, held, residual);

    /// <summary>The same for the values from <paramref name="first"/> on, as many as there is room for.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Difference(int power, int first, Span<double> residual)
    {
        // Differences from the start are nearly exact, so the large binomial weights add no rounding of their own.
        ReadOnlySpan<double> start = this[0].Slice(first, residual.Length);
        Vectors.Subtract(start, this[1].Slice(first, residual.Length), residual);
        if (power > 1)
        {
            Vectors.Multiply(residual, power, residual);
        }

        for (int k = 2; k <= power; k++)
        {
            double weight = (k % 2 == 0 ? 1 : -1) * Binomial(power, k);
            ReadOnlySpan<double> image = this[k][first..];
            for (int i = 0; i < residual.Length; i++)
            {
                residual[i] += weight * (image[i] - start[i]);
            }
        }
    }
}
