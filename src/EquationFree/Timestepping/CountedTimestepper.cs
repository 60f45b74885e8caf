namespace EquationFree;

/// <summary>The engine's only door to a simulator: counts what is asked of it, and trusts nothing that comes back.</summary>
internal sealed class CountedTimestepper(ITimestepper inner) : ITimestepper
{
    public TimestepperDescription Description { get; } = inner.Description;

    public long Bursts { get; private set; }

    /// <summary>Steps asked for, those of refused bursts included.</summary>
    public long Steps { get; private set; }

    public double SimulatedTime { get; private set; }

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Bursts++;
        Steps += burst.Count;
        SimulatedTime += burst.Count * burst.Step;

        // A value that the simulator leaves unwritten must not pass for a result.
        states.Fill(double.NaN);
        double? clock;
        try
        {
            clock = inner.Advance(burst, states, cancellationToken);
        }
        catch (Exception error) when (error is not SimulatorException
            && !(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw new SimulatorException($"The simulator failed: {error.Message}", error);
        }

        BurstValidation.CheckReply(Description, burst, states, clock);
        return clock;
    }
}
