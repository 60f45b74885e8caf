namespace EquationFree.Process;

/// <summary>Finds the new state in the text that a run leaves. Safe for concurrent use.</summary>
internal sealed class OutputReader
{
    /// <summary>What lists, quoted cells and ruled tables put round their numbers.</summary>
    private static readonly SearchValues<char> Frames = SearchValues.Create("[]\"|");

    private readonly OutputLayout layout;
    private readonly TableHeader? header;
    private readonly Patterns? patterns;
    private readonly bool isTable;
    private readonly string source;

    /// <exception cref="ArgumentException">The output does not say where each value of the state is.</exception>
    public OutputReader(TimestepperDescription description, CommandOutput output)
    {
        if (new object?[] { output.Columns, output.Values, output.Patterns }.Count(way => way is not null) > 1)
        {
            throw JobKey.Error("output", "output takes only one of columns, values and patterns.");
        }

        source = output.File is null ? "stdout" : OutputTail.Printable(output.File);
        isTable = output.Columns is not null;
        patterns = output.Patterns is null ? null : new Patterns(description, output.Patterns);
        layout = (output.Columns ?? output.Values) is { } names
            ? OutputLayout.Of(description, names, isTable ? "output.columns" : "output.values")
            : OutputLayout.OfState(description);
        header = output.Columns?.Count == layout.Count ? new TableHeader(description, [.. output.Columns]) : null;
    }

    /// <returns>The program's clock, if that is read.</returns>
    /// <exception cref="StateRefusedException">The text holds no whole, finite state.</exception>
    public PrintedClock? Read(string text, Span<double> state)
    {
        PrintedClock? clock = patterns is not null ? patterns.Read(text, state, source)
            : isTable ? ReadLastRow(text, state)
            : ReadAll(text, state);
        BurstValidation.CheckFinite(layout.Description, state);
        return clock;
    }

    /// <summary>The inside of a line such as <c>[1, 2]</c>. A remark such as <c>[1] done</c> stays as it is.</summary>
    private static ReadOnlySpan<char> Unframed(ReadOnlySpan<char> line)
    {
        if (line.Trim() is not (['[', .., ']'] or ['"', .., '"'] or ['|', .., '|']))
        {
            return line;
        }

        char[] bare = line.ToArray();
        bare.AsSpan().ReplaceAny(Frames, ' ');
        return bare;
    }

    private void CheckHeader(ReadOnlySpan<char> text)
    {
        ReadOnlySpan<char> above = [];
        foreach (ReadOnlySpan<char> line in text.EnumerateLines())
        {
            if (IsRow(Unframed(line)))
            {
                header?.Check(Unframed(above), source);
                return;
            }

            above = line.Trim("-=+|#* \t").IsEmpty ? above : line;
        }
    }

    private PrintedClock? ReadLastRow(ReadOnlySpan<char> text, Span<double> state)
    {
        CheckHeader(text);
        while (!text.IsEmpty)
        {
            int end = text.LastIndexOfAny('\n', '\r');
            ReadOnlySpan<char> line = Unframed(text[(end + 1)..]);
            if (IsRow(line))
            {
                var reader = new LayoutReader(layout, state, $"The last row of {source}");
                reader.AddAll(line);
                reader.Finish();
                return reader.Clock;
            }

            text = text[..Math.Max(0, end)];
        }

        throw new StateRefusedException($"There is no row of numbers in {source}.");
    }

    private PrintedClock? ReadAll(ReadOnlySpan<char> text, Span<double> state)
    {
        var reader = new LayoutReader(layout, state, $"The output in {source}");
        foreach (ReadOnlySpan<char> printed in text.EnumerateLines())
        {
            ReadOnlySpan<char> line = Unframed(printed);
            if (IsRow(line))
            {
                reader.AddAll(line);
            }
        }

        reader.Finish(reader.IsFull ? " If it is a table, give output.columns." : "");
        return reader.Clock;
    }

    /// <summary>
    /// Whether a line is meant as data. A damaged row must count as one, or the row before it would be taken for the
    /// result. Ignored columns at the start of a table may hold words.
    /// </summary>
    private bool IsRow(ReadOnlySpan<char> line)
    {
        var scanner = new NumberScanner(line);
        for (int column = 0; scanner.MoveNext(); column++)
        {
            if (scanner.Kind == TokenKind.Overflow)
            {
                // Asterisks before a word are a banner or a comment.
                while (scanner.Kind == TokenKind.Overflow && scanner.MoveNext())
                {
                }

                return scanner.Kind != TokenKind.Word;
            }

            if (scanner.Kind == TokenKind.Number
                || scanner.Text.TrimStart("+-") is [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..])
            {
                return true;
            }

            if (!isTable || layout.Slots[column].Offset != OutputLayout.Ignored)
            {
                return false;
            }
        }

        return false;
    }
}
