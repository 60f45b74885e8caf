namespace EquationFree;

/// <summary>
/// A parameter's range, and the scaled parameter λ that runs over it from 1 to 2. So λ has a size even where the parameter is
/// zero. Over many decades λ follows the logarithm, or the first step would pass all but the last two of them.
/// </summary>
internal sealed record ParameterRange(int Place, double From, double To)
{
    /// <summary>The λ of <see cref="From"/> and of <see cref="To"/>.</summary>
    public const double First = 1, Last = 2;

    /// <summary>Derived: beyond this ratio of the ends, a first step of 0.004 of the range would about double the smaller.</summary>
    private const double LogarithmicRatio = 200;

    /// <summary>Derived: some hundred times the rounding of λ.</summary>
    private const double LeastTolerance = 1e-13;

    private readonly double decades = Math.Sign(From) * Math.Sign(To) > 0 ? Log(To) - Log(From) : 0;

    private bool IsLogarithmic => Math.Abs(decades) > Log(LogarithmicRatio);

    public static double Clamp(double lambda) => Math.Clamp(lambda, First, Last);

    /// <summary>How far λ is inside the range; 0 on an edge, and negative outside.</summary>
    public static double Margin(double lambda) => Math.Min(lambda - First, Last - lambda);

    public double ToLambda(double parameter) =>
        First + (IsLogarithmic ? (Log(parameter) - Log(From)) / decades : (parameter - From) / (To - From));

    public double ToParameter(double lambda) => lambda == Last ? To : Math.Clamp(
        IsLogarithmic ? From * Math.Pow(10, (lambda - First) * decades) : From + ((lambda - First) * (To - From)),
        Math.Min(From, To), Math.Max(From, To));

    /// <summary><c>|d parameter ÷ dλ|</c>.</summary>
    public double Slope(double lambda) => Math.Abs(IsLogarithmic ? ToParameter(lambda) * decades * Math.Log(10) : To - From);

    /// <summary>What a tolerance of the parameter amounts to in λ.</summary>
    public double ToleranceOfLambda(double lambda, Tolerance tolerance) =>
        Math.Max(LeastTolerance, tolerance.Of(ToParameter(lambda)) / Slope(lambda));

    /// <summary>The longest step of λ from here that covers at most this share of the range, on either scale.</summary>
    public double Longest(double lambda, double share) =>
        share * Math.Min(1, Math.Abs(To - From) / Slope(lambda + (Math.Sign(decades) * share)));

    private static double Log(double value) => Math.Log10(Math.Abs(value));
}
