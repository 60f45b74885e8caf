namespace EquationFree.Process;

/// <summary>
/// A simulator in a child that stays up between bursts. A child that has died, timed out or got out of step is never
/// used again: the next burst starts another.
/// </summary>
internal abstract class ResidentProgram(TimestepperDescription description, TimeSpan? timeout)
    : ITimestepper, IDisposable
{
    private readonly SemaphoreSlim turn = new(1);
    private readonly Lock gate = new();
    private ChildProcess? current;
    private bool disposed;

    public TimestepperDescription Description => description;

    /// <summary>Sentences for the message of a timeout, each after a space.</summary>
    protected virtual string TimeoutAdvice => "";

    /// <summary>Whether the child's stdout is text for people.</summary>
    protected abstract bool SpeaksText { get; }

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        BurstValidation.CheckRequest(description, burst, states.Length);
        turn.Wait(cancellationToken);
        try
        {
            cancellationToken.ThrowIfCancellationRequested();
            using var deadline = new Deadline(timeout, cancellationToken);
            Run(Running(), burst, states, deadline);
            return null;
        }
        finally
        {
            turn.Release();
        }
    }

    public virtual void Dispose()
    {
        ChildProcess? child;
        lock (gate)
        {
            child = current;
            current = null;
            disposed = true;
        }

        // An idle child is left a moment to see the end of its input and close its files.
        if (child is not null && turn.CurrentCount > 0)
        {
            child.Input.Dispose();
            child.WaitForExit(TimeSpan.FromMilliseconds(200));
        }

        child?.Dispose();
    }

    protected abstract ChildProcess Start();

    /// <summary>Waits, for a limited time that is no part of the burst's, if the child is still starting.</summary>
    protected virtual void AwaitStart()
    {
    }

    /// <summary>Runs a burst. Throws a <see cref="SimulatorException"/> if the child cannot be used again.</summary>
    /// <returns>Why the child, which is still in step, refused the state; or null.</returns>
    protected abstract string? Exchange(ChildProcess child, Burst burst, Span<double> states);

    /// <summary>How a child that has closed a pipe ended.</summary>
    protected static string EndingOf(ChildProcess child)
    {
        child.WaitForExit(TimeSpan.FromSeconds(1));
        return child.Ending;
    }

    /// <summary>Names a NaN or an infinity, as a refusal that leaves the child in step.</summary>
    protected string? NonFinite(ReadOnlySpan<double> states) =>
        BurstValidation.IndexOfNonFinite(states) is >= 0 and int bad
            ? Invariant($"The simulator returned {states[bad]} for {description.NameOf(bad % description.Size)}.")
            : null;

    private ChildProcess Running()
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            if (current is { HasExited: true })
            {
                current.Dispose();
                current = null;
            }

            return current ??= Start();
        }
    }

    private void Run(ChildProcess child, Burst burst, Span<double> states, Deadline deadline)
    {
        string? refusal;
        try
        {
            using (deadline.Guard(child))
            {
                AwaitStart();
                deadline.Begin();
                refusal = Exchange(child, burst, states);
            }

            // A program may answer the request to end by printing what it has so far.
            if (deadline.HasPassed || disposed)
            {
                throw new SimulatorException("The program was ended.");
            }
        }
        catch (Exception error)
        {
            child.Dispose();
            ObjectDisposedException.ThrowIf(disposed, this);
            if (error is SimulatorException failure)
            {
                throw deadline.Explain(child, failure, child.Report(SpeaksText), child.EndedByItself, TimeoutAdvice);
            }

            throw;
        }

        if (refusal is not null)
        {
            throw new StateRefusedException(refusal + child.Report(SpeaksText));
        }
    }
}
