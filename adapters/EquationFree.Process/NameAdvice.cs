namespace EquationFree.Process;

/// <summary>Helps with a misspelt name.</summary>
internal static class NameAdvice
{
    /// <summary>
    /// A sentence that gives the size of a field whose element was missed, or else the nearest valid name.
    /// </summary>
    public static string For(string name, TimestepperDescription description, IEnumerable<string> others)
    {
        string stem = name.Split('[')[0];
        if (stem != name && description.TryFind(stem, out _, out int size))
        {
            return Invariant($"The elements of {stem} are numbered from 0 to {size - 1}.");
        }

        string nearest = description.Variables.Select(variable => variable.Name).Concat(others)
            .MinBy(valid => EditDistance.Between(stem, valid))!;
        return $"The nearest valid name is '{OutputTail.Printable(nearest)}'.";
    }
}
