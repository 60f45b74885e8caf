namespace EquationFree.Process;

/// <summary>A program that stays up may take far longer to start than to run a burst.</summary>
internal static class StartTime
{
    private static readonly TimeSpan Shortest = TimeSpan.FromSeconds(10), Default = TimeSpan.FromSeconds(60);

    /// <summary>How long it is given, beside the timeout of its first burst.</summary>
    public static TimeSpan Allowed(TimeSpan? timeout) => timeout < Shortest ? Shortest : timeout ?? Default;
}
