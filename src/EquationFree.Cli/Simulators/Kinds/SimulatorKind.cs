namespace EquationFree.Cli;

/// <summary>One way to reach a simulator.</summary>
/// <param name="Key">The key of <c>[simulator]</c> that chooses it.</param>
/// <param name="OwnKeys">The other keys that it takes, apart from those that every kind takes.</param>
/// <param name="Read">Reads and checks those keys. It starts nothing.</param>
internal sealed record SimulatorKind(string Key, string[] OwnKeys, Func<Job, ISimulatorSource> Read)
{
    public string[] Keys =>
        [Key, .. OwnKeys, "start_time", "trust_restart", "timeout", .. DomainKeys.Names, .. WorkerSettings.Keys];
}

/// <summary>Opens the workers of a job's simulator.</summary>
internal interface ISimulatorSource
{
    /// <summary>The number of servers that the job lists, or else 1. Each gets the job's number of workers.</summary>
    int Addresses { get; }

    /// <summary>Starts one worker, or connects to it.</summary>
    ITimestepper Open(int address, CancellationToken token);
}

/// <summary>A source that is given as a function for each address.</summary>
internal sealed class SimulatorSource(params Func<CancellationToken, ITimestepper>[] openers) : ISimulatorSource
{
    public int Addresses => openers.Length;

    public ITimestepper Open(int address, CancellationToken token) => openers[address](token);
}
