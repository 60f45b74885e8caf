namespace EquationFree;

/// <summary>The outcome of one test of a simulator.</summary>
public enum Verdict
{
    /// <summary>Nothing was found, or the test does not apply.</summary>
    Pass,

    /// <summary>Lifts may work, but there is little margin.</summary>
    Warn,

    /// <summary>Lifts with these options would fail or be wrong.</summary>
    Fail,
}

/// <summary>What one test saw.</summary>
/// <param name="Test"><c>repeatable</c>, <c>restart</c>, <c>time</c>, <c>precision</c> or <c>relaxation</c>.</param>
/// <param name="Verdict">The outcome.</param>
/// <param name="Detail">What was seen and what to change, in plain words.</param>
public sealed record Finding(string Test, Verdict Verdict, string Detail);
