using System.Globalization;
using System.Numerics;

namespace EquationFree.Tests;

/// <summary>Small simulators with closed-form answers, and ways to spoil one.</summary>
public static class Simulators
{
    public static TheoryData<string> Solvers => [.. Solver.Names];

    public static TheoryData<string> StabilisedSolvers => [.. Solver.Names.Where(name => name != "iteration")];

    /// <summary>The exact flow of <c>x' = −x</c>, <c>(y − sin x)' = −(y − sin x)/ε</c>.</summary>
    public static ITimestepper Sine(double eps = 0.01) => Timestepper.Create(["x", "y"], (state, _, step) =>
    {
        double x = state[0] * Math.Exp(-step);
        return [x, Math.Sin(x) + ((state[1] - Math.Sin(state[0])) * Math.Exp(-step / eps))];
    });

    /// <summary>A constant x, and <c>p + iq</c> relaxing to x at a complex rate.</summary>
    public static ITimestepper Linear(Complex rate) => Timestepper.Create(["x", "p", "q"], (state, _, step) =>
    {
        Complex next = state[0] + ((new Complex(state[1], state[2]) - state[0]) * Complex.Exp(rate * step));
        return [state[0], next.Real, next.Imaginary];
    });

    /// <summary>
    /// <c>x' = −x</c>, and n values that settle on <c>2 + sin(2ix/n)</c>, for i from 1. Their modes are mixed by a random
    /// reflection, and relax at these rates once the bend is taken out.
    /// </summary>
    public static ITimestepper Mixed(double[] rates, int seed, double bend = 1e-9)
    {
        var random = new Random(seed);
        double[] normal = [.. rates.Select(_ => random.NextDouble() - 0.5)];
        double Manifold(int i, double x) => 2 + Math.Sin(2 * (i + 1) * x / rates.Length);
        double[] Reflect(IEnumerable<double> values)
        {
            double along = 2 * values.Zip(normal, (a, b) => a * b).Sum() / normal.Sum(a => a * a);
            return [.. values.Zip(normal, (a, b) => a - (along * b))];
        }

        return Timestepper.Create(["x", $"y[{rates.Length}]"], (z, _, step) =>
        {
            double x = z[0] * Math.Exp(-step);
            double[] modes = Reflect(z[1..].Select((y, i) => Math.Asinh(bend * (y - Manifold(i, z[0])))));
            double[] offsets = Reflect(modes.Zip(rates, (mode, rate) => mode * Math.Exp(-rate * step)));
            return [x, .. offsets.Select((offset, i) => Manifold(i, x) + (Math.Sinh(offset) / bend))];
        });
    }

    public static ITimestepper Ode(string[] variables, Func<double[], double, double[]> derivative, double substep = 5e-4) =>
        Timestepper.FromRightHandSide(
            new TimestepperDescription(variables), (state, time, _, result) =>
                derivative([.. state], time).CopyTo(result), substep);

    /// <summary>Changes what goes into each step and what comes out.</summary>
    public static ITimestepper Through(
        this ITimestepper inner, Func<double[], double[]>? before = null, Func<double[], double[]>? after = null) =>
        Timestepper.Create(inner.Description, (state, time, step, parameters) =>
        {
            double[] next = new double[state.Length];
            inner.Advance(new Burst(before?.Invoke(state) ?? state, time, step, 1, parameters), next);
            return after?.Invoke(next) ?? next;
        });

    public static Func<double[], double[]> Printed(string format) => state =>
        [.. state.Select(
            value => double.Parse(value.ToString(format, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))];

    public static LiftResult Lift(this ITimestepper simulator, double[] start, LiftOptions options, int held = 1) =>
        new Lifter(simulator, Observables.Named(Enumerable.Range(0, held).Select(simulator.Description.NameOf)), options)
            .Lift(start.AsSpan(0, held), start);
}

/// <summary>Keeps a copy of every burst's start, and can give the simulator a clock.</summary>
public sealed class Recorder(ITimestepper inner, Func<double, double, double?>? clock = null) : ITimestepper
{
    public List<(double[] State, double Step, int Count)> Bursts { get; } = [];

    public TimestepperDescription Description => inner.Description;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        Bursts.Add(([.. burst.State], burst.Step, burst.Count));
        inner.Advance(burst, states, cancellationToken);
        return clock?.Invoke(burst.Time, burst.Count * burst.Step);
    }
}
