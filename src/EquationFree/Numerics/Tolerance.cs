namespace EquationFree;

/// <summary>The error that a value x may have: <c>absolute + relative·|x|</c>.</summary>
internal readonly record struct Tolerance(double Relative, double Absolute)
{
    /// <summary>Below this the square of a value in tolerances could overflow.</summary>
    private const double LeastAbsolute = 1e-100;

    /// <summary>Where the relative tolerance is tighter, as when it is 0, the default stands in for it.</summary>
    private const double LeastRelative = 1e-8;

    /// <summary>A state tells its own size if it is this many absolute tolerances, and so has a digit.</summary>
    private const double Telling = 10;

    public double Of(double value) => Absolute + (Relative * Math.Abs(value));

    public Tolerance OrLooser(Tolerance other) => new(Math.Max(Relative, other.Relative), Math.Max(Absolute, other.Absolute));

    /// <summary>The size to assume for a value of this state that is too small to tell its own.</summary>
    public double TypicalSize(ReadOnlySpan<double> state)
    {
        double largest = Vectors.Largest(state);
        return Math.Min(
            Absolute / Math.Max(Relative, LeastRelative), largest > Telling * Absolute ? largest : Math.Max(1, Absolute));
    }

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
