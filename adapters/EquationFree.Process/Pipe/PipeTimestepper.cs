namespace EquationFree.Process;

/// <summary>
/// A program that stays up. For each step it reads one line, <c>time step state… parameters…</c>, and prints the new
/// state. It is started at the first burst, and again after it has failed. Concurrent bursts take turns.
/// </summary>
public sealed class PipeTimestepper : ITimestepper, IDisposable
{
    private readonly PipeProgram program;

    /// <summary>Checks the options. Nothing is started yet.</summary>
    /// <exception cref="ArgumentException">An option is not valid.</exception>
    public PipeTimestepper(TimestepperDescription description, PipeOptions options)
    {
        ArgumentNullException.ThrowIfNull(description);
        ArgumentNullException.ThrowIfNull(options);
        program = new PipeProgram(description, options);
    }

    /// <inheritdoc/>
    public TimestepperDescription Description => program.Description;

    /// <inheritdoc/>
    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) =>
        program.Advance(burst, states, cancellationToken);

    /// <summary>Ends the program and all that it started.</summary>
    public void Dispose() => program.Dispose();
}
