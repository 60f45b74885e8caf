namespace EquationFree.Cli;

/// <summary><c>[integrate]</c>.</summary>
internal sealed class IntegrateSection
{
    private readonly Section section;
    private readonly OptionKeys<IntegrationOptions> options;
    private readonly HashSet<double> listed;
    private readonly double[] times;

    public IntegrateSection(Job job)
    {
        section = job["integrate"];
        section.AllowOnly("until", "start", "method", "step", "times", "every", "relative_tolerance", "absolute_tolerance");
        From = job.StartTime;
        Setting until = section.Require("until", "6.0");
        Until = until.Number() >= From && double.IsFinite(until.Number() - From)
            ? until.Number()
            : throw until.Error($"This is a time on the simulator's clock, not a duration, and the clock starts at {From}.");
        StartsLifted = section["start"]?.OneOf(["state", "lifted"], "start") == "lifted";
        Method = section["method"]?.OneOf(["adaptive", "euler", "rk4"], "method") switch
        {
            "euler" => IntegrationMethod.Euler,
            "rk4" => IntegrationMethod.RungeKutta4,
            _ => IntegrationMethod.Adaptive,
        };
        Step = (Method == IntegrationMethod.Adaptive ? section["step"] : section.Require("step", "0.1"))?.Positive();
        listed = [.. Listed()];
        times = [.. listed, .. Regular()];
        options = new(section);
        options.Add("absolute_tolerance", key => key.Number(), (all, value) => all with { AbsoluteTolerance = value });
        options.Add("relative_tolerance", key => key.NumberOrAuto(), (all, value) =>
            value is double number ? all with { RelativeTolerance = number } : all with { AutomaticTolerances = true });
    }

    public double From { get; }

    public double Until { get; }

    public bool StartsLifted { get; }

    public IntegrationMethod Method { get; }

    public double? Step { get; }

    /// <summary>Whether the job names its output times. If not, every step is a result.</summary>
    public bool NamesTimes => (section["times"] ?? section["every"]) is not null;

    public bool HasAutomaticTolerances => options.Over(new IntegrationOptions()).AutomaticTolerances;

    public bool Lists(double time) => listed.Contains(time);

    public ProjectiveIntegrator CreateIntegrator(Simulation simulation, LiftSection lift, bool startLifted) => options.Create(
        new IntegrationOptions
        {
            Method = Method,
            Step = Step,
            OutputTimes = [.. times],
            StartLifted = startLifted,
            EstimateExchangeError = simulation.Coupling is not { ChecksExchange: false },
        },
        all => new ProjectiveIntegrator(simulation.Simulator, lift.Observables.Observables, all,
            lift.Written with { FirstGuess = [.. simulation.State.Guess()] }));

    /// <summary>The state that the run starts from.</summary>
    public double[] Start(StateSection state, LiftSection lift, Lifter lifter) => StartsLifted
        ? Point.Of(lift, state, lifter).AsState(state, lifter)
        : state.Full(section.Place, "set start = \"lifted\" to start from the observables alone");

    private IEnumerable<double> Listed() => (section["times"]?.Items() ?? []).Select(time =>
        time.Number() >= From && time.Number() <= Until ? time.Number() : throw time.Expected($"times from {From} to {Until}"));

    private IEnumerable<double> Regular()
    {
        if (section["every"] is not { } key)
        {
            return [];
        }

        // A time that differs from the end only by rounding is left out, since the end is always a result.
        double every = key.Positive(), count = Math.Ceiling(((Until - From) / every) - 1e-9) - 1;
        return count <= Limits.OutputTimes
            ? Enumerable.Range(1, (int)Math.Max(count, 0)).Select(k => Tidy(From + (k * every)))
            : throw key.Error($"That makes more than the limit of {Limits.OutputTimes} output times.");

        // Three times 0.1 is meant to be 0.3.
        double Tidy(double time) =>
            double.Parse($"{time:G15}") is var tidy && Math.Abs(tidy - time) < 1e-9 * every ? tidy : time;
    }
}
