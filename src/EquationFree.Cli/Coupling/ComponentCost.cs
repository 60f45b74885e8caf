namespace EquationFree.Cli;

/// <summary>What all the copies of one component have been asked to run. One step of the whole takes many of these.</summary>
internal sealed class ComponentCost(string name)
{
    private readonly Lock turn = new();

    public string Name => name;

    public long Steps { get; private set; }

    public double SimulatedTime { get; private set; }

    /// <summary>The same simulator, with its steps counted here.</summary>
    public ITimestepper Count(ITimestepper simulator) => new Counted(simulator, this);

    private void Add(Burst burst)
    {
        lock (turn)
        {
            Steps += burst.Count;
            SimulatedTime += burst.Count * burst.Step;
        }
    }

    private sealed class Counted(ITimestepper simulator, ComponentCost cost) : ITimestepper
    {
        public TimestepperDescription Description => simulator.Description;

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
        {
            cost.Add(burst);
            return simulator.Advance(burst, states, cancellationToken);
        }
    }
}
