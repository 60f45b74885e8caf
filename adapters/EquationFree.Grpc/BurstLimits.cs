namespace EquationFree.Grpc;

/// <summary>The largest burst that one end of a connection takes, so that a slip cannot use up its memory or its time.</summary>
internal sealed record BurstLimits
{
    /// <summary>Protobuf ends at 2 GiB, and a .NET array a little before.</summary>
    public const int MostMessageBytes = 2_000_000_000;

    /// <summary>What a message takes beside its lists of values.</summary>
    private const int Framing = 64;

    public int Steps
    {
        get;
        init => field = value >= 1
            ? value
            : throw new ArgumentException(Invariant($"The limit on a burst's steps must be at least 1, not {value}."));
    } = 1_000_000;

    public int MessageBytes
    {
        get;
        init => field = value is >= 1024 and <= MostMessageBytes
            ? value
            : throw new ArgumentException(
                Invariant($"The limit on a message must be from 1024 to {MostMessageBytes} bytes, not {value}."));
    } = 1 << 30;

    /// <summary>Says which limit a burst is over, or gives null if it fits.</summary>
    /// <param name="whose">"client" or "server".</param>
    /// <param name="count">Its steps.</param>
    /// <param name="description">Its simulator.</param>
    public string? Violation(string whose, long count, TimestepperDescription description)
    {
        if (count > Steps)
        {
            return Invariant($"A burst of {count} steps is over the {whose}'s limit of {Steps}. Raise its max_burst_steps.");
        }

        long size = description.Size;
        double bytes = (8.0 * Math.Max(count * size, size + description.Parameters.Length)) + Framing;
        return bytes <= MessageBytes
            ? null
            : Invariant($"A burst of {count} × {size} values needs a message of {bytes:F0} bytes, which is over the ")
                + Invariant($"{whose}'s limit of {MessageBytes}. Raise its max_message_bytes, up to {MostMessageBytes}.");
    }
}
