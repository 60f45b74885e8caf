namespace EquationFree.Grpc;

/// <summary>Bounds and periods on the wire, as runs of values that have the same.</summary>
internal static class WireRanges
{
    public static IEnumerable<V1.Range> ToMessages(TimestepperDescription description)
    {
        for (int first = 0, end = 0; description.Domain is { Ranges: var ranges } && first < ranges.Length; first = end)
        {
            ValueRange range = ranges[first];
            while (end < ranges.Length && ranges[end] == range)
            {
                end++;
            }

            if (range != ValueRange.Any)
            {
                yield return new()
                {
                    First = (uint)first,
                    Count = (uint)(end - first),
                    Lower = range.Lower,
                    Upper = range.Upper,
                    Period = range.Period,
                };
            }
        }
    }

    /// <exception cref="ArgumentException">A range is empty, or lies outside the state or out of order.</exception>
    public static StateDomain? ToDomain(IReadOnlyCollection<V1.Range> messages, int size)
    {
        ValueRange[] ranges = [.. Enumerable.Repeat(ValueRange.Any, messages.Count > 0 ? size : 0)];
        long end = 0;
        foreach (V1.Range message in messages)
        {
            end = message.First >= end && (long)message.First + message.Count <= size
                ? message.First + message.Count
                : throw new ArgumentException(Invariant($"Its range from value {message.First} is out of order or too long."));
            var range = new ValueRange(
                message.HasLower ? message.Lower : double.NegativeInfinity,
                message.HasUpper ? message.Upper : double.PositiveInfinity, message.Period);
            Array.Fill(ranges, range.Checked(Invariant($"value {message.First}")), (int)message.First, (int)message.Count);
        }

        return StateDomain.Of(ranges);
    }
}
