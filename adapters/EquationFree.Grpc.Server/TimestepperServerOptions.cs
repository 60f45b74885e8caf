namespace EquationFree.Grpc;

/// <summary>Where a <see cref="TimestepperServer"/> listens, and how it runs its simulator.</summary>
public sealed record TimestepperServerOptions
{
    /// <summary><c>host:port</c> or <c>http://host:port</c>. Port 0 is any free port.</summary>
    public string Listen { get; init; } = "127.0.0.1:0";

    /// <summary>Allows an address other than loopback, where anyone who can reach it may run the simulator.</summary>
    public bool Insecure { get; init; }

    /// <summary>How many bursts may run at once. Raise it only for a simulator that is thread-safe.</summary>
    public int ConcurrentBursts
    {
        get;
        init => field = value >= 1
            ? value
            : throw new ArgumentException(Invariant($"A server must run at least one burst at a time, not {value}."));
    } = 1;
}
