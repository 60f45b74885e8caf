namespace EquationFree;

/// <summary>The error that a value x may have: <c>absolute + relative·|x|</c>.</summary>
internal readonly record struct Tolerance(double Relative, double Absolute)
{
    /// <summary>Below this the square of a value in tolerances could overflow.</summary>
    private const double LeastAbsolute = 1e-100;

    public double Of(double value) => Absolute + (Relative * Math.Abs(value));

    public Tolerance OrLooser(Tolerance other) => new(Math.Max(Relative, other.Relative), Math.Max(Absolute, other.Absolute));

    public void Validate()
    {
        if (!(Relative is >= 0 and < 1))
        {
            throw new ArgumentException(Invariant($"The relative tolerance must be at least 0 and below 1, not {Relative}."));
        }

        if (!(Absolute >= LeastAbsolute && double.IsFinite(Absolute)))
        {
            throw new ArgumentException(Invariant($"The absolute tolerance must be positive (at least 1e-100), not {Absolute}."));
        }
    }
}
