namespace EquationFree.Cli;

/// <summary>A line of a table that has something on it.</summary>
/// <param name="Number">Its number in the file, from 1.</param>
/// <param name="Text">Its text, without the mark of a comment at its start or a comment at its end.</param>
/// <param name="IsComment">Whether the whole line is a comment.</param>
internal readonly record struct TableLine(int Number, ReadOnlyMemory<char> Text, bool IsComment)
{
    /// <summary>
    /// What a spreadsheet writes for a failed formula. Taking one for a comment would drop a row silently.
    /// </summary>
    private static readonly string[] FailedFormulas =
        ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#SPILL!", "#NV", "#WERT!", "#ZAHL!"];

    public static IEnumerable<TableLine> In(string text)
    {
        for (int start = 0, number = 1; start < text.Length; number++)
        {
            int end = text.IndexOf('\n', start) is >= 0 and int found ? found : text.Length;
            ReadOnlyMemory<char> line = text.AsMemory(start..end);
            start = end + 1;
            bool isComment = IsCommentMark(line.Span.TrimStart());
            line = isComment ? line.TrimStart().TrimStart("#%") : WithoutRemark(line);
            if (!line.Span.Trim(",;|\" \t\u00A0").IsWhiteSpace())
            {
                yield return new TableLine(number, line, isComment);
            }
        }
    }

    private static bool IsCommentMark(ReadOnlySpan<char> text)
    {
        // A spreadsheet shows a number that is too wide for its column as a row of hashes.
        if (text is not ['#' or '%', ..] || (text.StartsWith("###") && text.TrimStart('#') is [',' or ';' or '\t', ..]))
        {
            return false;
        }

        foreach (string failure in FailedFormulas)
        {
            if (text.StartsWith(failure))
            {
                return false;
            }
        }

        return true;
    }

    private static ReadOnlyMemory<char> WithoutRemark(ReadOnlyMemory<char> line) =>
        line.Span.IndexOf(" #") is >= 0 and int at && line.Span[..at].Count('"') % 2 == 0
            && IsCommentMark(line.Span[(at + 1)..])
            ? line[..at]
            : line;
}
