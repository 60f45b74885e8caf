using System.Collections.Concurrent;
using EquationFree.Models;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Tests;

/// <summary>
/// A simulator whose first values are its observables, with the roots of its conditions found without the engine.
/// </summary>
public sealed record Problem(
    ITimestepper Simulator, string Observable, double Step, double Relative = 0, double Absolute = 1e-9)
{
    private static readonly Dictionary<string, Problem> Benchmarks = new()
    {
        ["michaelis-menten"] = new(MichaelisMenten.Create(), "x", 0.005),
        ["spirals"] = new(Spirals.Create(), "x", 0.003),
        ["wide-spectrum"] = new(WideSpectrum.Create(), "x", 2e-4),
        ["lattice"] = new(Lattice.Create(), "rho", 1),
    };

    private readonly ConcurrentDictionary<int, double[]> roots = new();

    public static IEnumerable<string> Names => Benchmarks.Keys;

    /// <summary>Where dense Newton starts; the simulator's initial state unless given.</summary>
    public double[]? NearRoot { get; init; }

    public bool TrustsRestart { get; init; }

    public double[] Observed => [.. Simulator.Description.InitialState[..Held]];

    private int Held => Simulator.Description.Variables[0].Size;

    public static Problem Named(string name) => Benchmarks[name];

    public Lifter Lifter(int order, string solver = "burst-rpm") =>
        new(Simulator, Observables.Named(Observable), new LiftOptions
        {
            Order = order,
            Step = Step,
            Solver = Solver.Named(solver),
            RelativeTolerance = Relative,
            AbsoluteTolerance = Absolute,
            TrustRestart = TrustsRestart,
        });

    public LiftResult Lift(int order, string solver = "burst-rpm") => Lifter(order, solver).Lift(Observed);

    /// <summary>The largest distance from the root ÷ the tolerance.</summary>
    public double Error(double[] state, int order) => Distance(state, Root(order));

    /// <summary>The same for a state with other observables or parameters, by Newton from that state.</summary>
    public double ErrorNearby(double[] state, int order, double[]? parameters = null) =>
        Distance(state, Newton(state, order, 1, parameters));

    public double[] Root(int order) => roots.GetOrAdd(order, _ => order > 0
        ? Newton(Root(order - 1), order, 2)
        : Newton(NearRoot ?? [.. Simulator.Description.InitialState], 0, 4));

    private double Distance(double[] state, double[] root) =>
        root.Zip(state, (right, found) => Math.Abs(right - found) / (Absolute + (Relative * Math.Abs(right)))).Max();

    private double[] Newton(double[] start, int order, int jacobians, double[]? parameters = null)
    {
        double[] state = [.. start];
        for (int outer = 0; outer < jacobians; outer++)
        {
            var factors = Matrix<double>.Build.DenseOfColumnVectors(Enumerable.Range(Held, state.Length - Held).Select(i =>
            {
                double h = Absolute < 1e-20 ? 1e-4 * state[i] : 1e-4;
                double[] above = [.. state], below = [.. state];
                (above[i], below[i]) = (state[i] + h, state[i] - h);
                return (Residual(above, order, parameters) - Residual(below, order, parameters)) / (2 * h);
            })).LU();
            for (int inner = 0; inner < 3; inner++)
            {
                var slaved = CreateVector.Dense(state[Held..]) - factors.Solve(Residual(state, order, parameters));
                slaved.ToArray().CopyTo(state, Held);
            }
        }

        return state;
    }

    private Vector<double> Residual(double[] state, int order, double[]? parameters)
    {
        int n = state.Length;
        double[] states = new double[n * (order + 1)];
        Simulator.Advance(
            new Burst(state, 0, Step, order + 1, parameters ?? Simulator.Description.DefaultParameters()), states);
        return CreateVector.Dense(n - Held, i => Enumerable.Range(1, order + 1).Sum(k =>
            (k % 2 == 0 ? 1 : -1) * SpecialFunctions.Binomial(
                order + 1, k) * (states[((k - 1) * n) + Held + i] - state[Held + i])));
    }
}
