namespace EquationFree.Cli;

/// <summary>Adds up the bursts that some simulators are asked to run, from any number of threads.</summary>
internal sealed class StepCounter
{
    private readonly Lock gate = new();

    public Cost Total { get; private set; }

    /// <summary>The same simulator, with its bursts counted here.</summary>
    /// <param name="simulator">Runs the bursts.</param>
    /// <param name="description">What the result says of itself.</param>
    public ITimestepper Wrap(ITimestepper simulator, TimestepperDescription description) =>
        new Counted(simulator, description, this);

    private sealed class Counted(ITimestepper simulator, TimestepperDescription description, StepCounter counter) : ITimestepper
    {
        public TimestepperDescription Description => description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            lock (counter.gate)
            {
                counter.Total += new Cost(burst.Count, burst.Count * burst.Step);
            }

            return simulator.Advance(burst, states, cancellationToken);
        }
    }
}
