using System.Runtime.ExceptionServices;

namespace EquationFree;

/// <summary>Opens a pool's workers, brings the lost ones back, and ends them all.</summary>
internal sealed class WorkerSupervisor : IDisposable
{
    private static readonly TimeSpan ShortestPause = TimeSpan.FromMilliseconds(50), LongestPause = TimeSpan.FromSeconds(15);

    private readonly WorkerQueue queue;
    private readonly Action<string>? warn;
    private readonly CancellationTokenSource closing = new();
    private readonly List<Task> searches = [];

    public WorkerSupervisor(Worker[] workers, WorkerQueue queue, Action<string>? warn, CancellationToken cancellationToken)
    {
        this.queue = queue;
        this.warn = warn;
        try
        {
            OpenAll(workers, cancellationToken);
            Worker first = Array.Find(workers, worker => worker.Simulator is not null) ?? throw NoneReached(workers);
            Description = first.Simulator!.Description;
            foreach (Worker worker in workers.Where(worker => worker.Simulator is not null))
            {
                if (ModelDifference.Between(Description, worker.Simulator!.Description) is { } difference)
                {
                    throw new SimulatorException(
                        Invariant($"Workers {first.Number} and {worker.Number} describe different models: {difference}."));
                }
            }

            foreach (Worker worker in workers.Where(worker => worker.Simulator is null))
            {
                Report(worker, "is left out until it can be reached", worker.Obstacle!);
                worker.LostAt = WorkerQueue.Now;
                Search(worker, null);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public TimestepperDescription Description { get; }

    /// <summary>Takes a lost worker out of use until it has been opened again.</summary>
    public void Replace(Worker worker)
    {
        // Under this lock, so that Dispose either finds the simulator in the queue or waits for the search.
        lock (searches)
        {
            if (queue.Remove(worker) is { } lost)
            {
                Search(worker, lost);
            }
        }
    }

    public void Report(Worker worker, string what, Exception cause) =>
        warn?.Invoke(Invariant($"Worker {worker.Number} {what}. {cause.Message.Split('\n')[0]}"));

    public void Dispose()
    {
        Task[] endings;
        lock (searches)
        {
            endings = [.. searches, .. queue.Close().OfType<IDisposable>().Select(open => OnOwnThread(open.Dispose))];
        }

        closing.Cancel();
        Task.WaitAll(endings);
    }

    // Starting and ending a worker blocks, and the thread pool would add threads for that only one by one.
    private static Task OnOwnThread(Action action) =>
        Task.Factory.StartNew(action, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static SimulatorException NoneReached(Worker[] workers)
    {
        string[] causes = [.. workers.Select(worker => worker.Obstacle!.Message).Distinct().Take(4)];
        return new SimulatorException(
            causes is [string only] ? only : $"No worker can be reached.\n{string.Join('\n', causes)}", workers[0].Obstacle);
    }

    /// <summary>The first failure that waiting would not cure ends the other attempts, and is thrown.</summary>
    private void OpenAll(Worker[] workers, CancellationToken cancellationToken)
    {
        using var abandon = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Exception? fatal = null;
        Task.WaitAll([.. workers.Select(worker => OnOwnThread(() =>
        {
            try
            {
                queue.Add(worker, worker.Open(abandon.Token));
            }
            catch (WorkerLostException error)
            {
                queue.NoteObstacle(worker, error);
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref fatal, error, null);
                abandon.Cancel();
            }
        }))], CancellationToken.None);
        cancellationToken.ThrowIfCancellationRequested();
        if (fatal is not null)
        {
            ExceptionDispatchInfo.Throw(fatal);
        }
    }

    private void Search(Worker worker, ITimestepper? lost)
    {
        lock (searches)
        {
            searches.RemoveAll(search => search.IsCompleted);
            searches.Add(OnOwnThread(() => Reopen(worker, lost)));
        }
    }

    private void Reopen(Worker worker, ITimestepper? stale)
    {
        // A load balancer may accept a connection and still route to a dead backend, so repeated losses wait longer.
        TimeSpan pause = worker.Strikes == 1 ? TimeSpan.Zero : ShortestPause * (1 << Math.Min(worker.Strikes, 4));
        for (bool reported = false; ; pause = ShortestPause + ((WorkerQueue.Now - worker.LostAt) / 8))
        {
            try
            {
                (Interlocked.Exchange(ref stale, null) as IDisposable)?.Dispose();
                if (closing.Token.WaitHandle.WaitOne(pause < LongestPause ? pause : LongestPause))
                {
                    return;
                }

                stale = worker.Open(closing.Token);
                if (ModelDifference.Between(Description, stale.Description) is { } difference)
                {
                    throw new SimulatorException($"It now describes a different model: {difference}.");
                }

                if (queue.Add(worker, stale))
                {
                    return;
                }
            }
            catch (Exception error)
            {
                queue.NoteObstacle(worker, error);
                if (!reported && error is not WorkerLostException && !closing.IsCancellationRequested)
                {
                    reported = true;
                    Report(worker, "is left out", error);
                }
            }
        }
    }
}
