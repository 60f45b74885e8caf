using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Where each pair was measured: the middle of its secant, as an offset from the iterate in shares of the state's size.
/// Offsets are folded into a few values with random signs. That is linear and keeps lengths on average, so points on a
/// smooth path stay on one, and the memory does not grow with the state.
/// </summary>
internal sealed class PairSites(int size, int capacity)
{
    private readonly int width = Math.Min(size, 64);
    private readonly double[] offsets = new double[capacity * Math.Min(size, 64)];
    private readonly double[] secant = new double[Math.Min(size, 64)];
    private readonly double[] spans = new double[capacity];

    /// <summary>The site of the next pairs, as a multiple of the secant.</summary>
    private double middle;

    /// <summary>The length of a pair's secant, as a share of the state's size.</summary>
    public double SpanOf(int pair) => spans[pair];

    public double Inner(int one, int other) => TensorPrimitives.Dot<double>(Offset(one), Offset(other));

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
            secant[i % width] += Math.CopySign(share, Scatter.Signed(i, 7)) * difference[i];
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

    private Span<double> Offset(int pair) => offsets.AsSpan(pair * width, width);
}
