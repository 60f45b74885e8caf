using System.Numerics.Tensors;

namespace EquationFree.Benchmarks;

/// <summary>
/// The exact flow of <c>x' = −x</c> and of values that settle on <c>y[i] = 2 + sin(k[i] x + φ[i])</c>, with k and φ random.
/// Their offsets are bent by an arcsinh and mixed by a random reflection, which gives modes that relax independently.
/// </summary>
internal sealed class MixedModes
{
    private const double Bend = 0.3;

    private readonly double[] wavenumbers;
    private readonly double[] phases;
    private readonly double[] normal;
    private readonly Func<int, double, double> rate;

    /// <param name="random">Draws the manifold and the reflection.</param>
    /// <param name="size">The number of slaved values.</param>
    /// <param name="rate">The rate of a mode, by its index and x at the start of the step.</param>
    public MixedModes(Random random, int size, Func<int, double, double> rate)
    {
        double[] Draw(double from, double to) =>
            [.. Enumerable.Range(0, size).Select(_ => from + ((to - from) * random.NextDouble()))];
        (wavenumbers, phases, normal) = (Draw(0.5, 2), Draw(0, Math.Tau), Draw(-1, 1));
        this.rate = rate;
    }

    /// <summary>What is done to each value that the simulator gives.</summary>
    public Func<double, double> Output { get; init; } = value => value;

    public Lifter Lifter(LiftOptions options) =>
        new(Timestepper.Create(["x", $"y[{normal.Length}]"], Advance), Observables.Named("x"), options);

    /// <summary>The largest distance of a state from the manifold.</summary>
    public double Distance(double[] state) => state.Skip(1).Select((y, i) => Math.Abs(y - Manifold(i, state[0]))).Max();

    private double Manifold(int i, double x) => 2 + Math.Sin((wavenumbers[i] * x) + phases[i]);

    private double[] Advance(double[] state, double time, double step)
    {
        double before = state[0], after = before * Math.Exp(-step);
        double[] modes = Reflect([.. state.Skip(1).Select((y, i) => Math.Asinh(Bend * (y - Manifold(i, before))))]);
        double[] bent = Reflect([.. modes.Select((mode, i) => mode * Math.Exp(-rate(i, before) * step))]);
        return [Output(after), .. bent.Select((value, i) => Output(Manifold(i, after) + (Math.Sinh(value) / Bend)))];
    }

    private double[] Reflect(double[] values)
    {
        double along = 2 * TensorPrimitives.Dot<double>(values, normal) / TensorPrimitives.SumOfSquares<double>(normal);
        TensorPrimitives.MultiplyAdd<double>(normal, -along, values, values);
        return values;
    }
}
