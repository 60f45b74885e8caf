namespace EquationFree;

/// <summary>
/// When a fixed-point solve stops: at <c>|error[i]| ≤ AbsoluteTolerance + RelativeTolerance·|x[i]|</c> for every i.
/// </summary>
public sealed record FixedPointOptions
{
    /// <summary>May be 0.</summary>
    public double RelativeTolerance { get; init; } = 1e-8;

    /// <summary>Must be positive.</summary>
    public double AbsoluteTolerance { get; init; } = 1e-12;

    /// <summary>The most calls of the map.</summary>
    public int MaxEvaluations { get; init; } = 500;

    internal Tolerance Tolerance => new(RelativeTolerance, AbsoluteTolerance);
}
