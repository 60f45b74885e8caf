namespace EquationFree;

/// <summary>
/// Several copies of one simulator, each running a burst at a time, as one timestepper that any number of threads may
/// use. A worker that throws <see cref="WorkerLostException"/> is disposed of and opened again until it returns, and
/// its burst is sent again. Any other exception reaches the caller.
/// </summary>
public sealed class TimestepperPool : ITimestepper, IDisposable
{
    private readonly WorkerQueue queue;
    private readonly WorkerSupervisor supervisor;
    private readonly PoolOptions options;

    private TimestepperPool(Worker[] workers, PoolOptions options, CancellationToken cancellationToken)
    {
        this.options = options;
        Workers = workers.Length;
        queue = new WorkerQueue(workers, options.Patience);
        supervisor = new WorkerSupervisor(workers, queue, options.Warn, cancellationToken);
    }

    /// <inheritdoc/>
    public TimestepperDescription Description => supervisor.Description;

    /// <summary>The number of workers, lost or not: how many threads it takes to keep the pool busy.</summary>
    public int Workers { get; }

    /// <summary>Opens all the workers side by side. One that cannot be reached joins when it can.</summary>
    /// <param name="workers">For each worker, a function that starts it or connects to it. The pool owns the result.</param>
    /// <param name="options">How long to persist.</param>
    /// <param name="cancellationToken">Abandons the start.</param>
    /// <exception cref="SimulatorException">
    /// A worker failed to start, none could be reached, or two describe different models.
    /// </exception>
    public static TimestepperPool Start(
        IEnumerable<Func<CancellationToken, ITimestepper>> workers, PoolOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(workers);
        Worker[] all = [.. workers.Select((open, i) => new Worker(
            i + 1, open ?? throw new ArgumentException(Invariant($"The function that opens worker {i + 1} is null."))))];
        return all.Length > 0
            ? new TimestepperPool(all, options ?? new(), cancellationToken)
            : throw new ArgumentException("A pool needs at least one worker.");
    }

    /// <inheritdoc/>
    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(Description, burst, states.Length);
        Losses? losses = null;
        while (true)
        {
            (Worker worker, ITimestepper simulator) = queue.Take(losses, cancellationToken);
            SimulatorException? fault = null;
            try
            {
                return simulator.Advance(burst, states, cancellationToken);
            }
            catch (SimulatorException error) when (error is WorkerLostException || error.IsCrash)
            {
                fault = error;
                (losses ??= new Losses()).Add(worker, error);
            }
            finally
            {
                if (fault is WorkerLostException)
                {
                    supervisor.Replace(worker);
                }
                else
                {
                    queue.Return(worker);
                }
            }

            cancellationToken.ThrowIfCancellationRequested();
            if (losses.Verdict(options.Retries) is { } verdict)
            {
                throw verdict;
            }

            supervisor.Report(worker, "lost a burst, which is sent again", fault);
        }
    }

    /// <summary>Disposes of every worker, and stops looking for the lost ones.</summary>
    public void Dispose() => supervisor.Dispose();
}
