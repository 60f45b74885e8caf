namespace EquationFree.Process;

/// <summary>Puts printed values where a layout says, and refuses anything but exactly the values expected.</summary>
/// <param name="layout">The values expected.</param>
/// <param name="state">Receives them. NaN and infinity are stored, for the caller to refuse.</param>
/// <param name="what">The text's name, to begin a sentence.</param>
internal ref struct LayoutReader(OutputLayout layout, Span<double> state, string what)
{
    private readonly Span<double> state = state;
    private int slot;
    private int index;

    public long Count { get; private set; }

    public readonly bool IsFull => Count >= layout.Count;

    public PrintedClock? Clock { get; private set; }

    public void AddAll(ReadOnlySpan<char> text)
    {
        for (var scanner = new NumberScanner(text); scanner.MoveNext();)
        {
            Add(scanner);
        }
    }

    public void Add(scoped in NumberScanner token)
    {
        if (Count++ >= layout.Count)
        {
            return;
        }

        OutputLayout.Slot current = layout.Slots[slot];
        if (current.Offset != OutputLayout.Ignored && token.Kind != TokenKind.Number)
        {
            string name = layout.NameOf(current, index), text = OutputTail.Printable(token.Text, 40);
            throw new StateRefusedException(token.Kind == TokenKind.Overflow
                ? Invariant($"{what} has {text} for {name}: value {Count} overflowed its field.")
                : $"{what} has '{text}' for {name}, which is not a number.");
        }

        if (current.Offset >= 0)
        {
            state[current.Offset + index] = token.Value;
        }
        else if (current.Offset == OutputLayout.Clock)
        {
            Clock = double.IsFinite(token.Value)
                ? new PrintedClock(token.Value, token.LastDigit)
                : throw new StateRefusedException(Invariant($"{what} has {token.Value} for the time."));
        }

        (slot, index) = index + 1 < current.Length ? (slot, index + 1) : (slot + 1, 0);
    }

    /// <summary>Refuses too few or too many values.</summary>
    public readonly void Finish(string advice = "")
    {
        if (Count != layout.Count)
        {
            string missing = IsFull ? "" : $"; {layout.NameOf(layout.Slots[slot], index)} is missing";
            throw new StateRefusedException(Invariant(
                $"{what} has {Count} {(Count == 1 ? "value" : "values")} instead of {layout.Count}{missing}.{advice}"));
        }
    }
}
