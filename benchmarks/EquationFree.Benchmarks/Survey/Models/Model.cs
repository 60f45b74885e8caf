namespace EquationFree.Benchmarks.Survey;

/// <summary>Writes the time derivative of a state at a value of the parameter.</summary>
internal delegate void Field(double[] state, double parameter, double[] rate);

/// <summary>Advances a state in place.</summary>
internal delegate void Flow(double[] state, double parameter, double duration);

/// <summary>A system of differential equations with one parameter.</summary>
/// <param name="Name">The family, and what was drawn for it.</param>
/// <param name="Scale">The typical size of each value.</param>
/// <param name="Field">The right-hand side.</param>
internal sealed record Model(string Name, double[] Scale, Field Field)
{
    /// <summary>
    /// Values that cannot be negative are wanted to relative accuracy down to this share of their typical size.
    /// </summary>
    private const double SmallShare = 0.01;

    public int Size => Scale.Length;

    /// <summary>The solution in closed form, if there is one.</summary>
    public Flow? Exact { get; init; }

    /// <summary>No value is ever negative, so a simulator may clip at zero.</summary>
    public bool NonNegative { get; init; }

    /// <summary>The half-width of the Jacobian's band, or 0 if it is dense.</summary>
    public int Band { get; init; }

    /// <summary>Any absolute tolerance is this size times its relative tolerance.</summary>
    public double Floor => Scale.Min() * (NonNegative ? SmallShare : 1);

    public static double[] Ones(int size) => [.. Enumerable.Repeat(1.0, size)];

    /// <summary>A value moved by a share of its size. One that is on the clip moves inwards.</summary>
    public double Moved(double value, int index, double share) =>
        !NonNegative ? value + share * Scale[index] : value == 0 ? Math.Abs(share) * Scale[index] : value * (1 + share);
}

/// <summary>What a simulator can run, and can afford to.</summary>
/// <param name="Size">The most values of a normal form.</param>
/// <param name="GridSize">The most values of a model on a grid.</param>
/// <param name="Spread">The largest ratio of two fast rates.</param>
/// <param name="Separation">The largest ratio of the slowest fast rate to the slow rates.</param>
/// <param name="NeedsExact">The model must have a solution in closed form.</param>
/// <param name="NeedsNonNegative">The model must keep its values from going below zero.</param>
internal sealed record Room(int Size, int GridSize, double Spread, double Separation, bool NeedsExact, bool NeedsNonNegative)
{
    public bool Admits(Model model) => (!NeedsExact || model.Exact is not null) && (!NeedsNonNegative || model.NonNegative);
}
