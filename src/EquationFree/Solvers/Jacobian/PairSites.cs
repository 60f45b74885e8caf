namespace EquationFree;

/// <summary>
/// For a Jacobian that is a cubic in the offset from the iterate. With d_i the site of pair i and c the curvature, the inner
/// product of two pairs is multiplied by the kernel <c>1 + q + q² + q³</c>, where <c>q = c² d_i·d_j</c>. Pairs from
/// neighbouring sites then err alike, and the regression extrapolates from them to the iterate.
/// </summary>
/// <remarks>
/// A site is the middle of the pair's secant, as an offset from the iterate in shares of the state's size. Offsets are summed
/// into at most 64 values with random signs. That keeps lengths on average, and the memory does not grow with the state.
/// </remarks>
internal sealed class PairSites(int size, int capacity)
{
    /// <summary>Derived: a random projection on this many values keeps a length to about 9%.</summary>
    private const int MostValues = 64;

    /// <summary>
    /// The shares of a secant's span, and of its offset, that the kernel leaves unmodelled. Both are empirical.
    /// </summary>
    private const double SpanError = 0.3, OffsetError = 0.005;

    private readonly int width = Math.Min(size, MostValues);
    private readonly double[] offsets = new double[capacity * Math.Min(size, MostValues)];
    private readonly double[] secant = new double[Math.Min(size, MostValues)];
    private readonly double[] spans = new double[capacity];

    /// <summary>The site of the next pairs, as a multiple of the secant.</summary>
    private double middle;

    /// <summary>Multiplies a row of SᵀS, up to the diagonal, by the kernel.</summary>
    public void ApplyKernel(Span<double> row, double curvature)
    {
        for (int other = 0; other < row.Length; other++)
        {
            double q = curvature * curvature * Inner(row.Length - 1, other);
            row[other] *= 1 + (q * (1 + (q * (1 + q))));
        }
    }

    /// <summary>
    /// The distance that stands for the error of a pair which the kernel does not model. A secant is the derivative at its
    /// middle only up to the square of its span, and no Jacobian is quite a cubic.
    /// </summary>
    public double UnmodelledDistance(int pair, double curvature) =>
        (SpanError * spans[pair] * Math.Min(1, curvature * spans[pair])) + (OffsetError * Math.Sqrt(Inner(pair, pair)));

    /// <summary>Notes the secant from the iterate to a probe, from which the next pairs come.</summary>
    /// <param name="difference">The secant, in units.</param>
    /// <param name="distance">Its length as a share of the state's size.</param>
    /// <param name="moveThere">Whether the probe becomes the iterate.</param>
    public void Note(ReadOnlySpan<double> difference, double distance, bool moveThere)
    {
        Array.Clear(secant);
        double share = distance / Vectors.Norm(difference);
        for (int i = 0; i < difference.Length && share > 0; i++)
        {
            secant[i % width] += Math.CopySign(share, HashRandom.Signed(i, 7)) * difference[i];
        }

        for (int pair = 0; pair < capacity && moveThere; pair++)
        {
            Vectors.Subtract(Offset(pair), secant, Offset(pair));
        }

        middle = moveThere ? -0.5 : 0.5;
    }

    /// <summary>Places a pair on the last secant, or at the iterate if it spans nothing.</summary>
    public void Put(int pair, double span)
    {
        Vectors.Multiply(secant, span > 0 ? middle : 0, Offset(pair));
        spans[pair] = span;
    }

    private double Inner(int one, int other) => TensorPrimitives.Dot<double>(Offset(one), Offset(other));

    private Span<double> Offset(int pair) => offsets.AsSpan(pair * width, width);
}
