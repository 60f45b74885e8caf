namespace EquationFree;

/// <summary>How long a <see cref="TimestepperPool"/> persists.</summary>
public sealed record PoolOptions
{
    /// <summary>
    /// How often a lost burst is sent again. A worker that has answered nothing since the burst was first lost may have
    /// been lost at the same time, so one try on each of those is free.
    /// </summary>
    public int Retries
    {
        get;
        init => field = value >= 0
            ? value
            : throw new ArgumentException(Invariant($"The number of retries cannot be {value}."));
    } = 3;

    /// <summary>How long a burst waits for a worker to return once all are lost.</summary>
    public TimeSpan Patience
    {
        get;
        init => field = value >= TimeSpan.Zero
            ? value
            : throw new ArgumentException(Invariant($"The patience cannot be {value.TotalSeconds} s."));
    } = TimeSpan.FromSeconds(20);

    /// <summary>Is told of each fault that the pool works round, in a line for people. Any thread may call it.</summary>
    public Action<string>? Warn { get; init; }
}
