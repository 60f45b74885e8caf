using System.Numerics.Tensors;

namespace EquationFree.Models;

/// <summary>
/// A slow rotation (a, b) and fast variables that settle on <c>w = a² + b²</c>, <c>p = −800</c>, <c>q = −1200</c>, all
/// mixed by a reflection, so that no variable of the state is slow or fast.
/// </summary>
public static class FiveVariable
{
    public static ITimestepper Create() => Timestepper.FromRightHandSide(
        new TimestepperDescription(["y1", "y2", "y3", "y4", "y5"])
        {
            Name = "five-variable",
            InitialState = [-790.2, -791.2, -812, 13, 413],
        },
        (state, _, _, derivative) =>
        {
            Span<double> plain = stackalloc double[5];
            Reflect(state, plain);
            double a = plain[0], b = plain[1], w = plain[2], p = plain[3], q = plain[4];
            Reflect([-b, a, 1000 * ((a * a) + (b * b) - w), p * (800 + p), q * (1200 + q)], derivative);
        },
        longestSubstep: 1e-5);

    /// <summary>Multiplies by <c>0.4·11ᵀ − I</c>, which is its own inverse.</summary>
    private static void Reflect(ReadOnlySpan<double> from, Span<double> to) =>
        TensorPrimitives.Subtract(0.4 * TensorPrimitives.Sum(from), from, to);
}
