namespace EquationFree.Process;

/// <summary>Compares the columns that a job lists with the names that the program prints above them.</summary>
internal sealed class TableHeader(TimestepperDescription description, IReadOnlyList<string> columns)
{
    /// <summary>Columns that are listed in the wrong order would still give a state, and a lift of it.</summary>
    /// <exception cref="SimulatorException">The line names a listed column in another place.</exception>
    public void Check(ReadOnlySpan<char> line, string source)
    {
        List<string> names = [];
        for (var scanner = new NumberScanner(line.TrimStart("#% \t")); names.Count <= columns.Count && scanner.MoveNext();)
        {
            names.Add(Bare(scanner.Text));
        }

        // A title that mentions a variable or two is no header.
        string[] listed = [.. columns.Where(name => description.TryFind(name, out _, out _))];
        if (names.Count != columns.Count || listed.Except(names).Any())
        {
            return;
        }

        foreach ((int i, string name) in columns.Index().Where(column => column.Item is not ("_" or "time")))
        {
            if (names[i] != name)
            {
                throw new SimulatorException(Invariant($"output.columns has {name} in column {i + 1}, but the header in ")
                    + Invariant($"{source} has it in column {names.IndexOf(name) + 1}."));
            }
        }
    }

    /// <summary>A name without its quotes, or the node in SPICE's <c>v(out)</c>.</summary>
    private static string Bare(ReadOnlySpan<char> name) =>
        (name.Trim('"') is ['v' or 'V', '(', .. var node, ')'] ? node : name.Trim('"')).ToString();
}
