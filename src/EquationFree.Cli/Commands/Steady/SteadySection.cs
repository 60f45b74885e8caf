namespace EquationFree.Cli;

/// <summary><c>[steady]</c>.</summary>
internal sealed class SteadySection
{
    private readonly Section section;
    private readonly Setting horizon;
    private readonly bool trustsRestart;
    private readonly OptionKeys<SteadyOptions> options;

    public SteadySection(Job job)
    {
        section = job["steady"];
        section.AllowOnly("of", "horizon", "relative_tolerance", "absolute_tolerance", "max_steps", "eigenvalues");
        horizon = section.Require("horizon", "0.05");
        trustsRestart = job.TrustsRestart;
        options = new(section);
        options.Add("horizon", key => key.Positive(), (all, value) => all with { Horizon = value });
        options.Add("absolute_tolerance", key => key.Number(), (all, value) => all with { AbsoluteTolerance = value });
        options.Add("relative_tolerance", key => key.NumberOrAuto(), (all, value) =>
            value is double number ? all with { RelativeTolerance = number } : all with { AutomaticTolerances = true });
        options.Add("max_steps", key => key.Whole(), (all, steps) => all with { MaxSteps = steps });
        options.Add("eigenvalues", key => key.Whole(), (all, count) => all with { Eigenvalues = count });
        Lift = section["of"]?.OneOf(["state", "observables"], "kind of steady state") == "observables" ? new(job) : null;
    }

    /// <summary>Null if the steady state is one of the full state.</summary>
    public LiftSection? Lift { get; }

    /// <summary>The options as they are written, not yet checked against a simulator.</summary>
    public SteadyOptions Written => options.Over(new SteadyOptions { Horizon = horizon.Number() });

    public Place Place => section.Place;

    public SteadyStateSolver CreateSolver(ITimestepper timestepper, Action<double> progress) =>
        horizon.Blame(() => options.Create(
            new SteadyOptions { Horizon = horizon.Number(), Progress = progress, TrustRestart = trustsRestart },
            all => new SteadyStateSolver(timestepper, all)));
}
