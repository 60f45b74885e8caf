namespace EquationFree;

/// <summary>Checks of a user's settings. Each throws an <see cref="ArgumentException"/> that names the setting.</summary>
internal static class Require
{
    public static double Positive(double value, string name) => value > 0 && double.IsFinite(value)
        ? value
        : throw new ArgumentException(Invariant($"The {name} must be positive, not {value}."));

    /// <summary>A positive time, or null for no limit.</summary>
    public static TimeSpan? Timeout(TimeSpan? value) => value <= TimeSpan.Zero
        ? throw new ArgumentException(Invariant($"The timeout must be positive, not {value?.TotalSeconds} s."))
        : value;

    /// <summary>The number of vectors that a solver may keep.</summary>
    public static int VectorCount(int value, string name) => value is >= 1 and <= 1000
        ? value
        : throw new ArgumentException(Invariant($"The {name} must be from 1 to 1000, not {value}."));
}
