namespace EquationFree;

/// <summary>What has been declared of one value of a state.</summary>
/// <param name="Lower">The least that it may be.</param>
/// <param name="Upper">The most.</param>
/// <param name="Period">Its period if it is an angle, and else 0.</param>
internal readonly record struct ValueRange(double Lower, double Upper, double Period)
{
    /// <summary>
    /// Bounds that fall short of a period by less than this share were meant to span it, with π typed to 3 digits.
    /// </summary>
    private const double Typed = 1e-3;

    public static ValueRange Any { get; } = new(double.NegativeInfinity, double.PositiveInfinity, 0);

    /// <summary>Whether it is an angle that can go all the way round. Its bounds then only say how it is written.</summary>
    public bool IsCircle => Period > 0 && Upper - Lower >= Period * (1 - Typed);

    public bool HasWall => !IsCircle && (double.IsFinite(Lower) || double.IsFinite(Upper));

    public bool Contains(double value) => value >= Lower && value <= Upper;

    /// <summary>The nearest value that is not beyond a wall.</summary>
    public double Clamp(double value) => IsCircle ? value : Math.Clamp(value, Lower, Upper);

    /// <summary>The same angle within the bounds. Any other value is kept.</summary>
    /// <param name="value">The value.</param>
    /// <param name="slack">An angle that is no further than this outside goes to the bound, and not to the other end.</param>
    public double Wrap(double value, double slack = 0)
    {
        double nearest = IsCircle ? Math.Clamp(value, Lower, Upper) : value;
        if (Math.Abs(nearest - value) <= slack)
        {
            return nearest;
        }

        double first = double.IsFinite(Lower) ? Lower : Upper - Period;
        return Math.Clamp(value - (Period * Math.Floor((value - first) / Period)), Lower, Upper);
    }

    /// <summary>The same angle within half a period of a reference. Any other value is kept.</summary>
    public double Near(double value, double reference) =>
        IsCircle ? value - (Period * Math.Round((value - reference) / Period)) : value;

    /// <exception cref="ArgumentException">No value could have this range.</exception>
    public ValueRange Checked(string name) =>
        !(Lower < Upper) ? throw new ArgumentException(
            Invariant($"The lower bound of '{name}' must be below the upper one, but they are {Lower} and {Upper}."))
        : Period >= 0 && double.IsFinite(Period) ? this
        : throw new ArgumentException(Invariant($"The period of '{name}' must be positive and finite, not {Period}."));
}
