using System.Diagnostics;

namespace EquationFree;

/// <summary>Hands a pool's workers to bursts, first come, first served.</summary>
internal sealed class WorkerQueue(Worker[] workers, TimeSpan patience)
{
    private readonly object gate = new();
    private readonly List<Claim> waiting = [];
    private bool closed;

    public static TimeSpan Now => Stopwatch.GetElapsedTime(0);

    /// <summary>Waits for a worker that suits a burst with these losses.</summary>
    /// <exception cref="SimulatorException">All are lost, and none has returned in time.</exception>
    public (Worker Worker, ITimestepper Simulator) Take(Losses? losses, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(closed, typeof(TimestepperPool));
            Worker worker = Reserve(losses) ?? Await(new Claim(losses), cancellationToken);
            return (worker, worker.Simulator!);
        }
    }

    /// <summary>Takes back a worker that is still of use.</summary>
    public void Return(Worker worker)
    {
        lock (gate)
        {
            worker.IsBusy = false;
            worker.AnsweredAt = Now;
            worker.Strikes = 0;
            worker.ShunnedUntil = default;
            Dispatch();
        }
    }

    /// <summary>
    /// Takes a worker out of use, and gives its simulator to be disposed of; null once the pool is closed.
    /// </summary>
    public ITimestepper? Remove(Worker worker)
    {
        lock (gate)
        {
            ITimestepper? simulator = worker.Simulator;
            worker.Simulator = null;
            worker.IsBusy = false;
            worker.LostAt = Now;
            worker.Obstacle = null;

            // A server may describe itself and yet hang in every burst. Each timeout that it costs keeps it out longer.
            worker.ShunnedUntil = Now + ((Now - worker.TakenAt) * ((1 << Math.Min(worker.Strikes++, 6)) - 1));
            Dispatch();
            return simulator;
        }
    }

    /// <summary>Puts a worker to use; false if the pool is closed.</summary>
    public bool Add(Worker worker, ITimestepper simulator)
    {
        lock (gate)
        {
            worker.Simulator = closed ? null : simulator;
            Dispatch();
            return !closed;
        }
    }

    public void NoteObstacle(Worker worker, Exception obstacle)
    {
        lock (gate)
        {
            worker.Obstacle = obstacle;
        }
    }

    /// <summary>Refuses all further bursts, and gives the simulators to be disposed of.</summary>
    public ITimestepper[] Close()
    {
        lock (gate)
        {
            closed = true;
            ITimestepper[] simulators = [.. workers.Select(worker => worker.Simulator).OfType<ITimestepper>()];
            Array.ForEach(workers, worker => worker.Simulator = null);
            Monitor.PulseAll(gate);
            return simulators;
        }
    }

    /// <summary>
    /// A burst would rather wait for a busy worker than go back to one that lost it. Among equals it takes the one
    /// that answered last, so that a lone caller stays with one copy.
    /// </summary>
    private Worker? Reserve(Losses? losses)
    {
        TimeSpan now = Now;
        (int Rank, Worker? Idle) best = (int.MaxValue, null);
        foreach (Worker worker in workers)
        {
            int rank = (2 * (losses?.TriesOn(worker) ?? 0)) + (worker.ShunnedUntil > now ? 1 : 0);
            if (worker.Simulator is null || rank > best.Rank)
            {
                continue;
            }

            best = rank < best.Rank ? (rank, null) : best;
            if (!worker.IsBusy && (best.Idle is null || worker.AnsweredAt > best.Idle.AnsweredAt))
            {
                best.Idle = worker;
            }
        }

        if (best.Idle is { } chosen)
        {
            chosen.IsBusy = true;
            chosen.TakenAt = now;
        }

        return best.Idle;
    }

    private void Dispatch()
    {
        foreach (Claim claim in waiting)
        {
            if (claim.Worker is null && (claim.Worker = Reserve(claim.Losses)) is not null)
            {
                Monitor.PulseAll(gate);
            }
        }
    }

    private Worker Await(Claim claim, CancellationToken cancellationToken)
    {
        waiting.Add(claim);
        try
        {
            while (claim.Worker is null)
            {
                cancellationToken.ThrowIfCancellationRequested();

                // A worker that is still starting is waited for, however long that takes.
                if (workers.All(worker => worker is { Simulator: null, Obstacle: not null })
                    && workers.MaxBy(worker => worker.LostAt) is { } last && Now - last.LostAt >= patience)
                {
                    string cause = claim.Losses is { } losses ? $"{losses.Last.Message}\n" : "";
                    throw new SimulatorException(
                        Invariant($"{cause}No worker came back within the patience of {patience.TotalSeconds} s. ")
                        + last.Obstacle!.Message,
                        last.Obstacle);
                }

                // Nothing pulses the monitor on cancellation, or when the patience or a worker's ShunnedUntil runs out.
                if (!Monitor.Wait(gate, 50))
                {
                    Dispatch();
                }

                ObjectDisposedException.ThrowIf(closed, typeof(TimestepperPool));
            }

            return claim.Worker;
        }
        finally
        {
            waiting.Remove(claim);
        }
    }

    private sealed class Claim(Losses? losses)
    {
        public Losses? Losses => losses;

        public Worker? Worker { get; set; }
    }
}
