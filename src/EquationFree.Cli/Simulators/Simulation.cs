namespace EquationFree.Cli;

/// <summary>What every command starts from: the job's simulator, opened, with its parameters, state and clock.</summary>
internal sealed class Simulation : IDisposable
{
    private Simulation(Job job, ITimestepper simulator, double startTime, Summary summary)
    {
        (Simulator, StartTime) = (simulator, startTime);
        summary.Variables = Description.Variables;
        (Coupling, summary.Components) = (job.Coupling, job.Coupling?.Costs ?? []);
        if (Description.Size > Limits.StateValues)
        {
            throw new SimulatorException($"The simulator's state has more than the limit of {Limits.StateValues} values.");
        }

        Parameters = Description.DefaultParameters();
        string[] names = [.. Description.Parameters.Select(parameter => parameter.Name)];
        Dictionary<string, int> positions = names.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        foreach ((string name, Setting value) in job["parameters"].Settings)
        {
            int position = positions.TryGetValue(name, out int i)
                ? i
                : throw value.Error($"The simulator has no such parameter. {Wording.Suggest(name, names)}");
            Parameters[position] = value.Number();
        }

        State = new StateSection(job, Description, summary.Warn);
    }

    /// <summary>Any number of threads may use it at once.</summary>
    public ITimestepper Simulator { get; }

    /// <summary>Null unless the simulator is made of components.</summary>
    public CoupledJob? Coupling { get; }

    /// <summary>How many bursts the simulator can run at once.</summary>
    public int Workers => (Simulator as TimestepperPool)?.Workers ?? 1;

    public TimestepperDescription Description => Simulator.Description;

    public double StartTime { get; }

    /// <summary>A value for each described parameter.</summary>
    public double[] Parameters { get; }

    public StateSection State { get; }

    public static Simulation Open(Job job, Summary summary, CancellationToken token)
    {
        SimulatorKind kind = SimulatorKind.Of(job["simulator"]);
        double startTime = job["simulator"]["start_time"]?.Number() ?? 0;
        ITimestepper simulator = kind.Open(job, summary.Warn, token);
        try
        {
            return new Simulation(job, simulator, startTime, summary);
        }
        catch
        {
            (simulator as IDisposable)?.Dispose();
            throw;
        }
    }

    public void Dispose() => (Simulator as IDisposable)?.Dispose();
}
