namespace EquationFree.Process;

/// <summary>Helps with a misspelt name.</summary>
internal static class Names
{
    /// <summary>
    /// A sentence that gives the size of a field whose element was missed, or else the nearest valid name.
    /// </summary>
    public static string Advice(string name, TimestepperDescription description, IEnumerable<string> others)
    {
        string stem = name.Split('[')[0];
        if (stem != name && description.TryFind(stem, out _, out int size))
        {
            return Invariant($"The elements of {stem} are numbered from 0 to {size - 1}.");
        }

        string nearest = description.Variables.Select(variable => variable.Name).Concat(others)
            .MinBy(valid => Distance(stem, valid))!;
        return $"The nearest valid name is '{OutputTail.Printable(nearest)}'.";
    }

    /// <summary>Levenshtein's distance between the beginnings of two names, ignoring case.</summary>
    private static int Distance(string a, string b)
    {
        (a, b) = (a[..Math.Min(a.Length, 40)].ToUpperInvariant(), b[..Math.Min(b.Length, 40)].ToUpperInvariant());
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char c in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                (diagonal, row[j]) =
                    (row[j], Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (c == b[j - 1] ? 0 : 1)));
            }
        }

        return row[^1];
    }
}
