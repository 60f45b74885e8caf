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
    private readonly List<(Setting Key, Func<LiftOptions, LiftOptions> Apply)> options = [];

    public LiftSection(Job job)
    {
        section = job["lift"];
        section.AllowOnly(Keys);
        Observables = new ObservableList(section);
        Add("order", key => key.Whole(), (all, order) => all with { Order = order });
        Add("step", key => key.Number(), (all, step) => all with { Step = step });
        Add("solver", key => key.OneOf([.. Solver.Names], "solver"), (all, name) =>
            all with { Solver = Solver.Named(name) });
        Add("eta", key => key.Number(), (all, eta) => all with { Eta = eta });
        Add("absolute_tolerance", key => key.Number(), (all, tolerance) => all with { AbsoluteTolerance = tolerance });
        Add("relative_tolerance", key => key.Number(), (all, tolerance) => all with { RelativeTolerance = tolerance });
        Add("max_bursts", key => key.Whole(), (all, bursts) => all with { MaxBursts = bursts });
    }

    public ObservableList Observables { get; }

    /// <summary>The options as they are written, not yet checked against a simulator.</summary>
    public LiftOptions Written => options.Aggregate(new LiftOptions(), (all, option) => option.Apply(all));

    public Setting? Points => section["points"];

    public int? Order => section["order"]?.Whole();

    public double? Step => section["step"]?.Number();

    /// <summary>Makes the lifter, with the job's state as its first guess. A guess that is not given is 0.</summary>
    public Lifter CreateLifter(Simulation simulation, Action<LiftProgress>? progress = null)
    {
        Observables.CheckNames(simulation.Description);
        Observables observables = Observables.Observables;
        var start = new LiftOptions { FirstGuess = [.. simulation.State.Guess()], Progress = progress };
        try
        {
            return new Lifter(
                simulation.Simulator, observables, options.Aggregate(start, (all, option) => option.Apply(all)));
        }
        catch (ArgumentException)
        {
            // The engine knows what is allowed but not where it was written, so add one key at a time until it objects.
            try
            {
                _ = new Lifter(simulation.Simulator, observables, start);
            }
            catch (ArgumentException error)
            {
                bool ofSlaved = error.Message.Contains("slaved", StringComparison.Ordinal);
                throw ((ofSlaved ? section["slaved"] : null) ?? Observables.Key).Error(error);
            }

            foreach ((Setting key, Func<LiftOptions, LiftOptions> apply) in options)
            {
                key.Blame(() => new Lifter(simulation.Simulator, observables, start = apply(start)));
            }

            throw;
        }
    }

    private void Add<T>(string name, Func<Setting, T> read, Func<LiftOptions, T, LiftOptions> apply)
    {
        if (section[name] is { } key)
        {
            T value = read(key);
            options.Add((key, all => apply(all, value)));
        }
    }
}
