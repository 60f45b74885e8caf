namespace EquationFree.Cli;

/// <summary>A bad job, table or usage. The message is complete: it says where, what, and what to write instead.</summary>
internal sealed class InputException(string message) : Exception(message);

/// <summary>Where something was written: a file or an option, and a line if it has one.</summary>
internal readonly record struct Place(string Source, int Line = 0)
{
    public InputException Error(string message) => new($"{this}: {message}");

    public override string ToString() => Line > 0 ? $"{Source}, line {Line}" : Source;
}
