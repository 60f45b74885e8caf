namespace EquationFree;

/// <summary>Writes the numbers in messages, in one style that a job file accepts.</summary>
internal static class Figure
{
    /// <summary>An estimate, to two digits.</summary>
    public static string Of(double value) =>
        Exact(double.Parse(value.ToString("E1", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture));

    /// <summary>The nearest number of one digit, which a user can type.</summary>
    public static double OneDigit(double value) =>
        double.Parse(value.ToString("E0", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    /// <summary>A setting, without the rounding in its last digits.</summary>
    public static string Exact(double value) =>
        value.ToString(
            value == 0 || Math.Abs(value) is >= 1e-3 and < 1e5 ? "G12" : "0.###########e0", CultureInfo.InvariantCulture);
}
