using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>The normal form z' = (μ + iω − |z|²) z, in the second and third values of a state.</summary>
internal static class HopfPair
{
    public static void Rate(double[] w, double growth, double frequency, double[] rate)
    {
        double net = growth - w[1] * w[1] - w[2] * w[2];
        (rate[1], rate[2]) = (net * w[1] - frequency * w[2], frequency * w[1] + net * w[2]);
    }

    public static void Advance(double[] w, double growth, double frequency, double duration)
    {
        // Written with the decaying exponential for either sign of μ, so that nothing overflows.
        double size = Math.Abs(growth), left = Math.Exp(-2 * size * duration);
        double spent = size == 0 ? 2 * duration : -Calculus.ExpMinusOne(-2 * size * duration) / size;
        double pull = (w[1] * w[1] + w[2] * w[2]) * spent;
        double gain = Math.Sqrt(growth > 0 ? 1 / (left + pull) : left / (1 + pull));
        Complex z = new Complex(w[1], w[2]) * Complex.FromPolarCoordinates(gain, frequency * duration);
        (w[1], w[2]) = (z.Real, z.Imaginary);
    }
}
