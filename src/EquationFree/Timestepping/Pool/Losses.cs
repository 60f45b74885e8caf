namespace EquationFree;

/// <summary>What has gone wrong with one burst, and whether that is enough to give it up.</summary>
internal sealed class Losses
{
    private readonly TimeSpan first = WorkerQueue.Now;
    private readonly List<Worker> tried = [];
    private int charged;
    private int crashes;

    public SimulatorException Last { get; private set; } = null!;

    public int TriesOn(Worker worker) => tried.Count(other => other == worker);

    public void Add(Worker worker, SimulatorException fault)
    {
        // A worker that has not answered since the first loss may have died with it, so its first try is not counted.
        bool free = tried.Count > 0 && worker.AnsweredAt < first && !tried.Contains(worker);
        charged += free ? 0 : 1;
        crashes += fault.IsCrash ? 1 : 0;
        tried.Add(worker);
        Last = fault;
    }

    /// <summary>The exception that ends the burst, or null if it is to be sent again.</summary>
    public SimulatorException? Verdict(int retries)
    {
        if (Last.IsCrash && crashes >= Math.Min(2, retries + 1L))
        {
            return Last as StateRefusedException ?? new StateRefusedException(Last.Message, Last);
        }

        return charged <= retries ? null : new SimulatorException(
            tried.Count == 1 ? Last.Message : Invariant($"A burst was lost {tried.Count} times. {Last.Message}"), Last);
    }
}
