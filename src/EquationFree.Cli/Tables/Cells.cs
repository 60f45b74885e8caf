namespace EquationFree.Cli;

/// <summary>Splits a line of a table into cells.</summary>
internal static class Cells
{
    /// <summary>Stands for any run of white space.</summary>
    public const char Spaces = ' ';

    /// <summary>In order of preference: a semicolon or a tab is never part of a number, while a comma may be.</summary>
    public static readonly char[] Separators = [';', '\t', '|', ',', Spaces];

    /// <summary>The cells without their quotes or the space around them. Empty cells at the end are dropped.</summary>
    public static List<ReadOnlyMemory<char>> Split(ReadOnlyMemory<char> line, char separator)
    {
        List<ReadOnlyMemory<char>> cells = [];
        ReadOnlySpan<char> text = line.Span;
        for (int at = 0; at < text.Length; at++)
        {
            while (at < text.Length && char.IsWhiteSpace(text[at]) && (separator == Spaces || text[at] != separator))
            {
                at++;
            }

            int start = at, closing = at < text.Length && text[at] == '"' ? ClosingQuote(text, at) : -1;
            at = Math.Max(at, closing);
            while (at < text.Length && !(separator == Spaces ? char.IsWhiteSpace(text[at]) : text[at] == separator))
            {
                at++;
            }

            ReadOnlyMemory<char> cell = line[start..at].TrimEnd();
            cells.Add(closing == start + cell.Length - 1 && closing > start ? Unquote(cell) : cell);
        }

        while (cells is [.., { IsEmpty: true }])
        {
            cells.RemoveAt(cells.Count - 1);
        }

        return cells;
    }

    private static ReadOnlyMemory<char> Unquote(ReadOnlyMemory<char> cell)
    {
        ReadOnlyMemory<char> inner = cell[1..^1].Trim();
        return inner.Span.Contains('"')
            ? inner.ToString().Replace("\"\"", "\"", StringComparison.Ordinal).AsMemory()
            : inner;
    }

    /// <summary>The quote that ends a cell; the end of the line if there is none.</summary>
    public static int ClosingQuote(ReadOnlySpan<char> text, int opening)
    {
        int at = opening + 1;
        while (at < text.Length && (text[at] != '"' || text[at..].StartsWith("\"\"")))
        {
            at += text[at] == '"' ? 2 : 1;
        }

        return at;
    }
}
