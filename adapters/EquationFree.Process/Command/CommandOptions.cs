using System.Collections.Immutable;

namespace EquationFree.Process;

/// <summary>How to run a program that reads files, runs and exits.</summary>
public sealed record CommandOptions : ProgramOptions
{
    /// <summary>The program and its arguments, which may hold placeholders such as <c>{{duration}}</c>.</summary>
    public required IReadOnlyList<string> Command { get; init; }

    /// <summary>For each file to write in the run's folder, the path of its template.</summary>
    public IReadOnlyDictionary<string, string> Input { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>Files and folders to copy unchanged into the run's folder, each under its last name.</summary>
    public IReadOnlyList<string> Copy { get; init; } = [];

    /// <summary>A file of the run's folder to feed to the program, or null for an empty stdin.</summary>
    public string? Stdin { get; init; }

    /// <summary>Where the new state is found. By default, stdout holds just the state.</summary>
    public CommandOutput Output { get; init; } = new();

    /// <summary>Where the runs' folders are made. Null: the temporary folder, or with a launcher the job's.</summary>
    public string? Scratch { get; init; }
}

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
