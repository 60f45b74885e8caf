namespace EquationFree;

/// <summary>One place in a pool. Its times are <see cref="WorkerQueue.Now"/>, and the queue's lock guards its changes.</summary>
internal sealed class Worker(int number, Func<CancellationToken, ITimestepper> open)
{
    /// <summary>From 1, for people.</summary>
    public int Number => number;

    /// <summary>Null while it is lost.</summary>
    public ITimestepper? Simulator { get; set; }

    public bool IsBusy { get; set; }

    public TimeSpan TakenAt { get; set; }

    public TimeSpan AnsweredAt { get; set; }

    public TimeSpan LostAt { get; set; }

    /// <summary>The bursts that it has lost since its last answer.</summary>
    public int Strikes { get; set; }

    /// <summary>Until then, it is used only if no other will do.</summary>
    public TimeSpan ShunnedUntil { get; set; }

    /// <summary>Why the last attempt to bring it back failed; null if none has since it was lost.</summary>
    public Exception? Obstacle { get; set; }

    public ITimestepper Open(CancellationToken cancellationToken) => open(cancellationToken)
        ?? throw new SimulatorException(Invariant($"The function that opens worker {number} returned null, not a simulator."));
}
