namespace EquationFree.Cli;

/// <summary>The parts that messages share.</summary>
internal static class Wording
{
    private const int LongestName = 60;
    private const int LongestList = 16;

    /// <summary>Quotes a user's text, which may be of any length.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length <= LongestName ? $"'{text}'" : $"'{text[..LongestName]}...'";

    public static string Count(long count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    /// <summary>A ratio, to the digits that mean something.</summary>
    public static string Round(double ratio) => ratio >= 100 ? $"{ratio:F0}" : $"{ratio:G3}";

    /// <summary>The spelling of an enum's member: <c>NotConverged</c> is <c>not-converged</c>.</summary>
    public static string Spell(Enum value) =>
        string.Concat(value.ToString().Select((letter, i) => i > 0 && char.IsUpper(letter) ? $"-{letter}" : $"{letter}"))
            .ToLowerInvariant();

    public static string List(IEnumerable<string> names)
    {
        string[] first = [.. names.Take(LongestList + 1)];
        return string.Join(", ", first.Take(LongestList)) + (first.Length > LongestList ? ", ..." : "");
    }

    /// <summary>Names the valid name nearest to a wrong one, and the other choices.</summary>
    public static string Suggest(string wrong, IEnumerable<string> valid)
    {
        string[] choices = [.. valid];
        if (choices.Length == 0)
        {
            return "There are none to choose from.";
        }

        // An abbreviation, such as rtol, is nearer to its word than its count of edits says.
        string nearest = choices.MinBy(choice =>
            EditDistance.Between(wrong, choice) is var edits && Abbreviates(wrong, choice)
                ? Math.Min(edits, 1.5 + (edits / 100.0))
                : edits)!;
        return $"Did you mean {Quote(nearest)}?" + (choices.Length > 1 ? $" The choices are {List(choices)}." : "");
    }

    /// <summary>Whether a name may be a misspelling of another.</summary>
    public static bool Resembles(string written, string valid) =>
        EditDistance.Between(written, valid) <= Math.Max(1, valid.Length / 3);

    private static bool Abbreviates(string brief, string full)
    {
        int found = 0;
        foreach (char letter in full)
        {
            found += found < brief.Length && letter == brief[found] ? 1 : 0;
        }

        return brief.Length >= 3 && found == brief.Length && full[0] == brief[0];
    }
}
