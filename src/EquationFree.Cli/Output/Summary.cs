namespace EquationFree.Cli;

/// <summary>What every run reports, however it ends.</summary>
internal sealed class Summary
{
    private readonly HashSet<string> fromEngine = [];

    public IReadOnlyList<Variable> Variables { get; set; } = [];

    public long SimulatorSteps { get; set; }

    public double SimulatedTime { get; set; }

    /// <summary>What the steps of a coupled simulator took of each of its components.</summary>
    public IReadOnlyList<ComponentCost> Components { get; set; } = [];

    /// <summary>The results that were taken over from an earlier run. Their cost is not counted here.</summary>
    public int Resumed { get; set; }

    /// <summary>Warnings about the job as a whole.</summary>
    public List<string> Warnings { get; } = [];

    public string Cost => $"Cost: {Wording.Count(SimulatorSteps, "simulator step")}, {SimulatedTime:G6} of simulated time."
        + string.Concat(Components.Select(part =>
            $" Of {Wording.Quote(part.Name)} that took {Wording.Count(part.Steps, "step")}, {part.SimulatedTime:G6} of time."));

    /// <summary>Passes on those of the engine's warnings that are new.</summary>
    public void WarnOnce(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings.Where(fromEngine.Add))
        {
            Warn(warning);
        }
    }

    public void Warn(string warning)
    {
        // A pool warns from its own threads.
        lock (Warnings)
        {
            Warnings.Add(warning);
        }

        Terminal.Tell($"warning: {warning}");
    }
}
