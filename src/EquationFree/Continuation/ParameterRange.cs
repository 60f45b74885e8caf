namespace EquationFree;

/// <summary>
/// A parameter's range. Inside the solver it runs from 1 to 2, so that it has a size even where it is zero. A range over
/// many decades does so by its logarithm, or the first step would pass all but the last two of them.
/// </summary>
internal sealed record ParameterRange(int Place, double From, double To)
{
    private readonly double decades = Math.Sign(From) * Math.Sign(To) > 0 ? Log(To) - Log(From) : 0;

    private bool IsLogarithmic => Math.Abs(decades) > Log(200);

    public double Inner(double parameter) =>
        1 + (IsLogarithmic ? (Log(parameter) - Log(From)) / decades : (parameter - From) / (To - From));

    public double Outer(double inner) => inner == 2 ? To : Math.Clamp(
        IsLogarithmic ? From * Math.Pow(10, (inner - 1) * decades) : From + ((inner - 1) * (To - From)),
        Math.Min(From, To), Math.Max(From, To));

    /// <summary>By how much the parameter changes here for a unit of the inner value.</summary>
    public double Pace(double inner) => Math.Abs(IsLogarithmic ? Outer(inner) * decades * Math.Log(10) : To - From);

    /// <summary>The longest inner step from here that covers at most this share of the range, on either scale.</summary>
    public double Longest(double inner, double share) =>
        share * Math.Min(1, Math.Abs(To - From) / Pace(inner + (Math.Sign(decades) * share)));

    private static double Log(double value) => Math.Log10(Math.Abs(value));
}
