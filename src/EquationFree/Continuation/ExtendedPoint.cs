namespace EquationFree;

/// <summary>The unknowns (z, λ) of a branch: a state, then the parameter as its <see cref="ParameterRange"/> scales it.</summary>
internal readonly record struct ExtendedPoint(double[] Values)
{
    public ExtendedPoint(ReadOnlySpan<double> state, double lambda)
        : this([.. state, lambda])
    {
    }

    public ReadOnlySpan<double> State => Values.AsSpan(..^1);

    public double Lambda => Values[^1];

    public bool IsOnEdge => Lambda is ParameterRange.First or ParameterRange.Last;

    public double this[int index] => Values[index];

    /// <summary>The point this share of the way to another.</summary>
    public ExtendedPoint Towards(ExtendedPoint other, double share) =>
        new([.. Values.Zip(other.Values, (a, b) => a + (share * (b - a)))]);
}
