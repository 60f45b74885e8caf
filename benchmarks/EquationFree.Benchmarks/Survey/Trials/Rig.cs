namespace EquationFree.Benchmarks.Survey;

/// <summary>The tolerance of lifts and tables: drawn above the simulator's noise, or chosen with no regard to it.</summary>
internal enum LiftTolerance
{
    Drawn,
    Default,
    Automatic,
}

/// <summary>What one problem is run on: its model in drawn units, as a simulator, with a tolerance and a budget.</summary>
internal sealed class Rig(Draw draw, SimulatorKind kind, Budget budget, TextWriter? log)
{
    public const string ParameterName = "p";

    /// <summary>
    /// A tolerance is at least this many times the error that the simulator is measured to make on the problem.
    /// </summary>
    private const double MeasuredMargin = 100;

    /// <summary>A tolerance that would have to be looser than this shows a fault in the survey's truth or simulator.</summary>
    private const double LoosestTolerance = 0.05;

    private Flow flow = null!;
    private Model model = null!;
    private double floor, nativeStep, aboveNoise;
    private string mode = "";

    public Draw Draw => draw;

    public SimulatorKind Kind => kind;

    public CancellationToken Token => budget.Token;

    /// <summary>Where the engine's results go, if they are wanted.</summary>
    public TextWriter? Log => log;

    public LiftTolerance Lifts { get; init; }

    public Units Units { get; private set; } = null!;

    public double Relative { get; private set; } = kind.DrawTolerance(draw);

    public double Absolute => Relative * floor;

    /// <summary>The relative tolerance that is well above the simulator's noise, even if a tighter one is asked for.</summary>
    public double AboveNoise => Math.Max(aboveNoise, Relative);

    public string Description =>
        model is null ? "" : $"{model.Name}{Units.Name}, {model.Size} values, tolerance {Relative:0.0e0}{mode}";

    /// <summary>Sets the model, and the step that it has in its own time if the simulator has a native one.</summary>
    public void Mount(Model own, double step)
    {
        Units = new Units(own, draw);
        model = Units.ToEngine(own);
        (floor, nativeStep) = (model.Floor, kind.HasNativeStep ? step * Units.Time : 0);
        Field field = model.Field;
        flow = kind.FlowOf(model with { Field = Counted }, nativeStep);

        void Counted(double[] state, double parameter, double[] rate)
        {
            budget.CountEvaluation(state.Length);
            field(state, parameter, rate);
        }
    }

    /// <summary>The nearest duration that the simulator can run for. Both are in the model's own time.</summary>
    public double Runnable(double duration) =>
        nativeStep == 0 ? duration : Math.Max(1, Math.Round(duration * Units.Time / nativeStep)) * nativeStep / Units.Time;

    /// <summary>Runs the simulator without the engine, and loosens the tolerance until it is well above the error made.</summary>
    /// <param name="start">A state, in the model's own units like the rest.</param>
    /// <param name="parameter">The parameter.</param>
    /// <param name="duration">How long to run.</param>
    /// <param name="truth">Where the run should end.</param>
    /// <param name="gain">The factor by which such an error moves the problem's answer.</param>
    public void Calibrate(double[] start, double parameter, double duration, double[] truth, double gain = 1)
    {
        double[] state = Units.ToEngine(start);
        flow(state, parameter, duration * Units.Time);
        double error = gain * Error(state, truth);
        log?.WriteLine($"The simulator's own error is {error * Relative:0.0e0}, and the tolerance was drawn as "
            + $"{Relative:0.0e0}.");
        Relative *= Math.Max(1, MeasuredMargin * error);
        if (!(Relative <= LoosestTolerance))
        {
            throw new BenchmarkException("The simulator is too far from the truth for any tolerance.");
        }
    }

    /// <summary>Asks for the engine's default relative tolerance, however noisy the simulator is.</summary>
    public void TightenToDefault(bool isAutomatic)
    {
        double usual = new SteadyOptions { Horizon = 1 }.RelativeTolerance;
        (aboveNoise, Relative, mode) = (Math.Max(usual, Relative), usual, isAutomatic ? ", auto" : "");
    }

    public void JudgeBy(double relative, double absolute) => (Relative, floor) = (relative, absolute / relative);

    /// <summary>
    /// Judges from here on by the tolerances that a result says it meets. That may be no looser than the noise explains.
    /// </summary>
    public Outcome Adopt(SteadyResult result)
    {
        JudgeBy(result.RelativeTolerance, result.AbsoluteTolerance);
        return aboveNoise > 0 && Relative > aboveNoise
            ? Outcome.Refused($"the tolerance is loosened to {Relative:0.0e0}")
            : Outcome.Right;
    }

    public ITimestepper Simulator(double parameter = 0)
    {
        var description = new TimestepperDescription([new Variable("x", model.Size)])
        {
            NativeStep = nativeStep,
            Parameters = [new Parameter(ParameterName, parameter)],
        };
        log?.WriteLine($"{kind.Name}; {Description}; absolute tolerance {Absolute:0.0e0}; native step {nativeStep}");
        return Timestepper.Create(description, (state, _, step, parameters) =>
        {
            budget.CountStep();
            flow(state, parameters[0], step);
        });
    }

    /// <summary>
    /// The errors of the engine's state, in tolerances and with their signs, against a truth in the model's units.
    /// </summary>
    public double[] Errors(IReadOnlyList<double> state, double[] truth) =>
        [.. Units.ToEngine(truth).Select((value, i) => (state[i] - value) / (Absolute + Relative * Math.Abs(value)))];

    public double Error(IReadOnlyList<double> state, double[] truth) => Errors(state, truth).Select(Math.Abs).Aggregate(Math.Max);

    /// <summary>Logs the first few values of a state and of what it should be, in the engine's units.</summary>
    public void Show(string name, IReadOnlyList<double> state, double[] truth)
    {
        const int Shown = 8;
        log?.WriteLine($"  {name}: {string.Join(' ', state.Take(Shown))}");
        log?.WriteLine($"  truth: {string.Join(' ', Units.ToEngine(truth).Take(Shown))}");
    }
}
