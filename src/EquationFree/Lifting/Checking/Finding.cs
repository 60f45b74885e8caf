namespace EquationFree;

/// <summary>The outcome of one test of a simulator.</summary>
public enum Verdict
{
    /// <summary>Nothing was found, or the test does not apply.</summary>
    Pass,

    /// <summary>Runs may work, but there is little margin.</summary>
    Warn,

    /// <summary>Runs with these options would fail or be wrong.</summary>
    Fail,
}

/// <summary>What one test saw.</summary>
/// <param name="Test"><c>repeatable</c>, <c>restart</c>, <c>time</c>, <c>precision</c>, <c>relaxation</c> or
/// <c>bounds</c>.</param>
/// <param name="Verdict">The outcome.</param>
/// <param name="Detail">What was seen and what to change, in plain words.</param>
public sealed record Finding(string Test, Verdict Verdict, string Detail)
{
    /// <summary>These findings, and one more if the tests have met a clip or a wrap that was not declared.</summary>
    internal static IReadOnlyList<Finding> WithNotices(IReadOnlyList<Finding> findings, CountedTimestepper simulator) =>
        simulator.WithNotices([]) is [_, ..] notices
            ? [.. findings, new("bounds", Verdict.Warn, string.Join(' ', notices))]
            : findings;
}
