namespace EquationFree;

/// <summary>
/// The engine's only door to a simulator: counts what is asked of it, and trusts nothing that comes back. Through it a simulator
/// with bounds or angles is a smooth map of all states, and the steps that this takes are counted too.
/// </summary>
internal sealed class CountedTimestepper : ITimestepper
{
    private readonly Meter meter;
    private readonly WatchedTimestepper? watch;
    private readonly ITimestepper smooth;

    /// <param name="simulator">The simulator, or another door to it.</param>
    /// <param name="watches">Whether to look for clips and wraps that were not declared. Only one thread may then call.</param>
    public CountedTimestepper(ITimestepper simulator, bool watches = true)
    {
        TimestepperDescription given = simulator.Description;
        Description = given with { IsExtended = true, IsUnwrapped = true };
        smooth = meter = new Meter(simulator, given);
        if (watches && !given.IsExtended)
        {
            smooth = watch = new WatchedTimestepper(smooth);
        }

        if (given is { IsUnwrapped: false, Domain: { Angles.IsEmpty: false } angular })
        {
            smooth = new UnwrappedTimestepper(smooth, angular);
        }

        if (given is { IsExtended: false, Domain: { HasWalls: true } bounded })
        {
            smooth = new ExtendedTimestepper(smooth, bounded);
        }
    }

    public TimestepperDescription Description { get; }

    public long Bursts { get; private set; }

    /// <summary>Steps asked for, those of refused bursts included.</summary>
    public long Steps => meter.Steps;

    public double SimulatedTime => meter.SimulatedTime;

    /// <summary>These warnings, and one for each clip or wrap that has been noticed so far.</summary>
    public IReadOnlyList<string> WithNotices(IReadOnlyList<string> warnings) =>
        watch?.Notices is [_, ..] notices ? [.. warnings, .. notices] : warnings;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        cancellationToken.ThrowIfCancellationRequested();
        Bursts++;
        return smooth.Advance(burst, states, cancellationToken);
    }

    private sealed class Meter(ITimestepper inner, TimestepperDescription description) : ITimestepper
    {
        public TimestepperDescription Description => description;

        public long Steps { get; private set; }

        public double SimulatedTime { get; private set; }

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            cancellationToken.ThrowIfCancellationRequested();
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
}
