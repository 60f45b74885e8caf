namespace EquationFree.Benchmarks.Survey;

/// <summary>In order of severity.</summary>
internal enum Grade
{
    Right,
    Refused,
    Wrong,
    NotMeasured,
}

/// <summary>How the engine did.</summary>
/// <param name="Grade">The verdict.</param>
/// <param name="Error">The largest error of what was reported as converged, in tolerances.</param>
/// <param name="Fault">What is not right.</param>
internal sealed record Outcome(Grade Grade, double Error = 0, string Fault = "")
{
    /// <summary>Errors are estimated, so a state is wrong only beyond this many tolerances.</summary>
    public const double Allowance = 3;

    public static Outcome Right { get; } = new(Grade.Right);

    public static Outcome Refused(string fault) => new(Grade.Refused, 0, fault);

    public static Outcome Wrong(string fault) => new(Grade.Wrong, 0, fault);

    public static Outcome OfError(string what, double error, double allowance = Allowance) =>
        error <= allowance ? new(Grade.Right, error) : new(Grade.Wrong, error, $"{what} is {error:G3} tolerances off");

    public static Outcome OfStability(bool? reported, double growth, string where) =>
        reported is null ? Refused($"stability unknown{where}")
        : reported == growth < 0 ? Right
        : Wrong($"wrong stability{where}, where the leading rate is {growth:G3}");

    /// <summary>The worse of two parts of one problem, with the larger error.</summary>
    public Outcome And(Outcome other) =>
        (other.Grade > Grade || (other.Grade == Grade && other.Error > Error) ? other : this) with
        {
            Error = Math.Max(Error, other.Error),
        };
}
