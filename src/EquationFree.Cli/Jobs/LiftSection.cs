namespace EquationFree.Cli;

/// <summary><c>[lift]</c>. Its keys are checked before a simulator is started, and its values by the engine.</summary>
internal sealed class LiftSection
{
    private static readonly string[] Keys =
    [
        "observables", "slaved", "order", "step", "solver", "eta", "relative_tolerance", "absolute_tolerance",
        "max_bursts", "points",
    ];

    private readonly Section section;
    private readonly OptionKeys<LiftOptions> options;

    public LiftSection(Job job)
    {
        section = job["lift"];
        section.AllowOnly(Keys);
        Observables = new ObservableList(section);
        options = new(section);
        options.Add("order", key => key.Whole(), (all, order) => all with { Order = order });
        options.Add("step", key => key.Number(), (all, step) => all with { Step = step });
        options.Add("solver", key => key.OneOf([.. Solver.Names], "solver"), (all, name) =>
            all with { Solver = Solver.Named(name) });
        options.Add("eta", key => key.Number(), (all, eta) => all with { Eta = eta });
        options.Add("absolute_tolerance", key => key.Number(), (all, value) => all with { AbsoluteTolerance = value });
        options.Add("relative_tolerance", key => key.Number(), (all, value) => all with { RelativeTolerance = value });
        options.Add("max_bursts", key => key.Whole(), (all, bursts) => all with { MaxBursts = bursts });
    }

    public ObservableList Observables { get; }

    /// <summary>The options as they are written, not yet checked against a simulator.</summary>
    public LiftOptions Written => options.Over(new LiftOptions());

    public Setting? Points => section["points"];

    public int? Order => section["order"]?.Whole();

    public double? Step => section["step"]?.Number();

    /// <summary>Makes the lifter, with the job's state as its first guess. A guess that is not given is 0.</summary>
    public Lifter CreateLifter(Simulation simulation, Action<LiftProgress>? progress = null)
    {
        Observables.CheckNames(simulation.Description);
        try
        {
            return options.Create(
                new LiftOptions { FirstGuess = [.. simulation.State.Guess()], Progress = progress },
                all => new Lifter(simulation.Simulator, Observables.Observables, all));
        }
        catch (ArgumentException error)
        {
            bool ofSlaved = error.Message.Contains("slaved", StringComparison.Ordinal);
            throw ((ofSlaved ? section["slaved"] : null) ?? Observables.Key).Error(error);
        }
    }
}
