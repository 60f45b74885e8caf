namespace EquationFree.Benchmarks.Survey;

internal enum Integrator
{
    Exact,
    RungeKutta,
    DormandPrince,
    Cvode,
    Lsoda,
}

/// <summary>A way to turn a model into a simulator.</summary>
/// <param name="Name">Its row in the table.</param>
/// <param name="Weight">How often it is drawn, beside the others.</param>
/// <param name="Integrator">What advances the state.</param>
/// <param name="Accuracy">The tolerance of an adaptive integrator.</param>
internal sealed record SimulatorKind(string Name, int Weight, Integrator Integrator, double Accuracy = 0)
{
    /// <summary>A problem's tolerance is at least this many times the integrator's tolerance or the last printed digit.</summary>
    private const double Margin = 1e3;

    /// <summary>The range of tolerances for a simulator that has only rounding errors.</summary>
    private const double Tightest = 1e-9, Loosest = 1e-4;

    /// <summary>A noisy simulator's tolerances range over this factor, so that all of them feel the noise.</summary>
    private const double NoisyRange = 5;

    public static IReadOnlyList<SimulatorKind> All { get; } =
    [
        new("Exact", 4, Integrator.Exact),
        new("Exact, native step", 1, Integrator.Exact) { HasNativeStep = true },
        new("RK4, native step", 2, Integrator.RungeKutta) { HasNativeStep = true },
        new("RK4, native step, clipped", 2, Integrator.RungeKutta) { HasNativeStep = true, Clips = true },
        new("Dormand–Prince 1e-9", 1, Integrator.DormandPrince, 1e-9),
        new("Exact, 7 digits", 1, Integrator.Exact) { Digits = 7 },
        new("Exact, 12 digits", 1, Integrator.Exact) { Digits = 12 },
        new("Dormand–Prince 1e-10, 8 digits", 2, Integrator.DormandPrince, 1e-10) { Digits = 8 },
        new("CVODE 1e-6", 1, Integrator.Cvode, 1e-6),
        new("CVODE 1e-8", 1, Integrator.Cvode, 1e-8),
        new("CVODE 1e-10", 1, Integrator.Cvode, 1e-10),
        new("CVODE 1e-8, clipped", 1, Integrator.Cvode, 1e-8) { Clips = true },
        new("LSODA 1e-6", 1, Integrator.Lsoda, 1e-6),
        new("LSODA 1e-8", 1, Integrator.Lsoda, 1e-8),
        new("LSODA 1e-11", 1, Integrator.Lsoda, 1e-11),
    ];

    public bool HasNativeStep { get; init; }

    /// <summary>Negative values become zero, both as they are read and as they are written.</summary>
    public bool Clips { get; init; }

    /// <summary>The significant digits of its output, or 0 for all.</summary>
    public int Digits { get; init; }

    public bool IsStiffSolver => Integrator is Integrator.Cvode or Integrator.Lsoda;

    /// <summary>
    /// Explicit methods pay for stiffness and implicit ones for dense Jacobians; a closed form pays for neither.
    /// </summary>
    public Room Room => Integrator == Integrator.Exact ? new Room(1000, 0, 1e3, 1e7, true, Clips)
        : IsStiffSolver ? new Room(16, 200, 1e3, 1e7, false, Clips)
        : new Room(24, 16, 10, 1e4, false, Clips);

    public static SimulatorKind Drawn(Draw draw) => draw.OneOf([.. All.SelectMany(kind => Enumerable.Repeat(kind, kind.Weight))]);

    public double DrawTolerance(Draw draw)
    {
        double least = Margin * Math.Max(Accuracy, Digits > 0 ? Math.Pow(10, 1 - Digits) / 2 : 0);
        return least > 0 ? least * draw.LogBetween(1, NoisyRange) : draw.LogBetween(Tightest, Loosest);
    }

    /// <exception cref="BenchmarkException">The integrator is not installed.</exception>
    public Flow FlowOf(Model model, double nativeStep)
    {
        Flow flow = Integrator switch
        {
            Integrator.Exact => model.Exact!,
            Integrator.RungeKutta => new FixedSteps(model, nativeStep, Clips).Advance,
            Integrator.DormandPrince => new DormandPrince(model, Accuracy).Advance,
            Integrator.Cvode => StiffSolver.Cvode.FlowOf(model, Accuracy),
            _ => StiffSolver.Lsoda.FlowOf(model, Accuracy),
        };
        return (state, parameter, duration) =>
        {
            Clip(state);
            flow(state, parameter, duration);
            Clip(state);
            for (int i = 0; i < state.Length && Digits > 0; i++)
            {
                state[i] = Printed(state[i]);
            }
        };
    }

    private void Clip(double[] state)
    {
        for (int i = 0; i < state.Length && Clips; i++)
        {
            state[i] = Math.Max(0, state[i]);
        }
    }

    private double Printed(double value)
    {
        double shift = Math.Pow(10, Digits - 1 - Math.Floor(Math.Log10(Math.Abs(value))));
        return double.IsNormal(shift) ? Math.Round(value * shift) / shift : value;
    }
}
