namespace EquationFree.Process;

/// <summary>
/// Where a run leaves the new state. Give at most one of <see cref="Columns"/>, <see cref="Values"/> and
/// <see cref="Patterns"/>; with none, the output holds just the state. Their names are variables, fields, elements
/// such as <c>rho[3]</c>, <c>time</c> for the program's clock, or <c>_</c> for a value to ignore.
/// </summary>
public sealed record CommandOutput
{
    /// <summary>A file in the run's folder, or null for stdout.</summary>
    public string? File { get; init; }

    /// <summary>The columns of a table whose last row is the state.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>What all the numbers of the output are, in order.</summary>
    public IReadOnlyList<string>? Values { get; init; }

    /// <summary>
    /// For each name, a regular expression. The numbers follow its last match, or are in its first group.
    /// </summary>
    public IReadOnlyDictionary<string, string>? Patterns { get; init; }

    /// <summary>A regular expression that marks a run as failed if it matches near the end of stdout or stderr.</summary>
    public string? Failure { get; init; }
}
