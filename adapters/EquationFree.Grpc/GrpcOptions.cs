namespace EquationFree.Grpc;

/// <summary>How a <see cref="GrpcTimestepper"/> treats its server.</summary>
public sealed record GrpcOptions
{
    /// <summary>The longest that one burst may take. Null: no limit.</summary>
    public TimeSpan? Timeout
    {
        get;
        init => field = value <= TimeSpan.Zero
            ? throw new ArgumentException(Invariant($"The timeout must be positive, not {value?.TotalSeconds} s."))
            : value;
    }
}
