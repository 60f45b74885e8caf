namespace EquationFree.Cli;

/// <summary>The keys of <c>[simulator]</c> that shape its pool. They are those of docs/clusters.md.</summary>
internal static class WorkerSettings
{
    public static readonly string[] Keys = ["workers", "retries", "patience"];

    /// <summary>Each worker takes a few threads and file descriptors.</summary>
    private const int MostWorkers = 1024;

    /// <summary>A night of faults must not bury the other warnings.</summary>
    private const int MostWarnings = 20;

    public static TimestepperPool Start(
        Section simulator, Func<CancellationToken, ITimestepper>[] ways, Action<string> warn, CancellationToken token)
    {
        int copies = simulator["workers"]?.Whole() ?? 1, most = Math.Max(1, MostWorkers / ways.Length);
        if (copies < 1 || copies > most)
        {
            throw simulator["workers"]!.Expected($"a number from 1 to {most}");
        }

        var options = new PoolOptions { Warn = Rationed(warn) };
        if (simulator["retries"] is { } retries)
        {
            options = retries.Blame(() => options with { Retries = retries.Whole() });
        }

        if (simulator["patience"] is { } patience)
        {
            var seconds = TimeSpan.FromSeconds(Math.Clamp(patience.Number(), -1e9, 1e9));
            options = patience.Blame(() => options with { Patience = seconds });
        }

        return TimestepperPool.Start(Enumerable.Repeat(ways, copies).SelectMany(way => way), options, token);
    }

    private static Action<string> Rationed(Action<string> warn)
    {
        long count = 0;
        return warning =>
        {
            if (Interlocked.Increment(ref count) is <= MostWarnings and long number)
            {
                warn(number < MostWarnings ? warning : $"{warning} Further faults of workers are not shown.");
            }
        };
    }
}
