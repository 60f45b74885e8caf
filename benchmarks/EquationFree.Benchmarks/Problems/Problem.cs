using System.Numerics.Tensors;
using EquationFree.Native;

namespace EquationFree.Benchmarks;

/// <summary>A simulator whose first variable is the observable, and its differencing step.</summary>
internal sealed record Problem(ITimestepper Simulator, double Step)
{
    /// <summary>The absolute error that a lift of a given order is asked for.</summary>
    public const double Tolerance = 1e-9;

    public static Problem MichaelisMenten { get; } = new(Models.MichaelisMenten.Create(), 0.005);

    public static Problem Spirals { get; } = new(Models.Spirals.Create(), 0.003);

    public static Problem WideSpectrum { get; } = WideSpectrumOf(200);

    public static Problem Lattice { get; } = new(Models.Lattice.Create(), 1);

    /// <summary>The cases that the ratio is taken over.</summary>
    public static (Problem Problem, int Order)[] OfTheRatio { get; } =
        [(Spirals, 2), (Spirals, 3), (WideSpectrum, 2), (WideSpectrum, 3), (Lattice, 2), (Lattice, 3)];

    public TimestepperDescription Description => Simulator.Description;

    public string Name => Description.Name;

    /// <summary>Its function in simulators.c.</summary>
    public string Symbol => Name.Replace('-', '_');

    /// <summary>The number of observable values.</summary>
    public int Held { get; init; } = Simulator.Description.Variables[0].Size;

    public double[] Parameters { get; init; } = Simulator.Description.DefaultParameters();

    public double[] Start => [.. Description.InitialState];

    public static Problem WideSpectrumOf(int size) => new(Models.WideSpectrum.Create(size), 2e-4);

    /// <summary>With nothing held, the root of order 0 is a steady state.</summary>
    public static Problem Front(double horizon) => new(Models.FitzHughNagumo.Create(), horizon) { Held = 0 };

    /// <summary>The largest difference of two states.</summary>
    public static double Distance(double[] a, double[] b) => a.Zip(b, (x, y) => Math.Abs(x - y)).Aggregate(Math.Max);

    /// <summary>The true error of a lift; infinite if it gave up.</summary>
    public static double Error(LiftResult result, double[] truth) =>
        result.Converged ? Distance(result.State, truth) : double.PositiveInfinity;

    /// <summary>A new lifter with the default solver.</summary>
    public Lifter Lifter(int order) => new(
        Simulator,
        Observables.Named(Description.Variables[0].Name),
        new LiftOptions { Order = order, Step = Step, AbsoluteTolerance = Tolerance, RelativeTolerance = 0 });

    public LiftResult LiftCold(int order) => Lifter(order).Lift(Description.InitialState.AsSpan(0, Held));

    /// <summary>The same problem on its simulator in C, in this process, once that is seen to be the same simulator.</summary>
    public Problem InC(Workshop workshop)
    {
        var options = new LibraryOptions { Library = workshop.Simulators, Symbol = Symbol, Isolate = false };
        Problem native = this with { Simulator = new LibraryTimestepper(Description, options) };
        var random = new Random(1);
        double[] state = [.. Start.Select(value => value + (0.3 * random.NextDouble()))];
        double difference = Distance(Burst(state, 4), native.Burst(state, 4));
        return difference <= 1e-13
            ? native
            : throw new BenchmarkException($"{Symbol} in simulators.c differs from the built-in model by {difference}.");
    }

    /// <summary>The slaved part of the (order + 1)th forward difference, signed as the plain iteration subtracts it.</summary>
    public double[] Residual(double[] state, int order)
    {
        double[] later = Burst(state, order + 1), sum = state[Held..];
        for (int k = 1; k <= order + 1; k++)
        {
            double weight = Math.Pow(-1, k) * MathNet.Numerics.SpecialFunctions.Binomial(order + 1, k);
            TensorPrimitives.MultiplyAdd(later.AsSpan(((k - 1) * state.Length) + Held, sum.Length), weight, sum, sum);
        }

        return sum;
    }

    private double[] Burst(double[] state, int count)
    {
        double[] states = new double[count * state.Length];
        Simulator.Advance(new Burst(state, 0, Step, count, Parameters), states);
        return states;
    }
}
