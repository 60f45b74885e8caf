namespace EquationFree;

/// <summary>
/// A map φ whose first <see cref="Held"/> values are given and whose others are free. Solvers seek the free values at
/// which the free part of <c>(1 − φ)^power</c> vanishes. With nothing held and a power of 1, that is a fixed point.
/// </summary>
internal abstract class IteratedMap(int held, int free, double relativeTolerance, double absoluteTolerance)
{
    public int Held => held;

    public int Free => free;

    public int Size => held + free;

    public (double Relative, double Absolute) Tolerance { get; set; } = (relativeTolerance, absoluteTolerance);

    /// <summary>How many of the values, from the first, are changed in the search for noise.</summary>
    public virtual int NoisySize => Size;

    /// <summary>Whether the Jacobian changes so much from point to point that it pays to model the change.</summary>
    public virtual bool HasMovingJacobian => false;

    public static void CheckTolerances(double relative, double absolute)
    {
        if (!(relative is >= 0 and < 1))
        {
            throw new ArgumentException(
                Invariant($"The relative tolerance must be at least 0 and below 1, not {relative}."));
        }

        if (!(absolute >= 1e-100 && double.IsFinite(absolute)))
        {
            throw new ArgumentException(
                Invariant($"The absolute tolerance must be positive (at least 1e-100), not {absolute}."));
        }
    }

    /// <summary>Applies φ repeatedly, until <paramref name="images"/> is full.</summary>
    /// <param name="start">Where to start.</param>
    /// <param name="elapsed">How many applications lie before the start, for a map that depends on time.</param>
    /// <param name="images">Receives the image after each application.</param>
    /// <exception cref="StateRefusedException">The map is not defined there.</exception>
    public abstract void Apply(ReadOnlySpan<double> start, int elapsed, Span<double> images);

    /// <summary>The error that each value may have at this point.</summary>
    public virtual void Tolerances(ReadOnlySpan<double> point, Span<double> tolerances)
    {
        for (int i = 0; i < point.Length; i++)
        {
            tolerances[i] = ToleranceOf(point[i]);
        }
    }

    public double ToleranceOf(double value) => Tolerance.Absolute + (Tolerance.Relative * Math.Abs(value));

    /// <summary>Called as the search goes on, with its estimate of error ÷ tolerance.</summary>
    public virtual void Report(int power, int bursts, double error)
    {
    }
}
