namespace EquationFree.Tests;

/// <summary>
/// The exact flow of values that follow <c>y[i] = 2 + sin(k[i] x)</c>, with x' = −x. Their offsets are mixed by a reflection. The
/// rate of the first mode, or of the first pair, changes sign at <c>x = crossing</c>, so beyond that the manifold repels.
/// </summary>
public sealed class CrossingProblem
{
    private const double Step = 1e-5;

    private readonly double[] wavenumbers;
    private readonly double[] normal;
    private readonly double[] decays;
    private readonly double turn;
    private readonly double bend;
    private readonly double crossing;
    private readonly double spacing;

    public CrossingProblem(int seed)
    {
        var random = new Random(seed);
        double Between(double from, double to) => from + ((to - from) * random.NextDouble());
        int size = (int)Math.Exp(Between(0, 4));
        double[] Draw(double from, double to) => [.. Enumerable.Range(0, size).Select(_ => Between(from, to))];
        (wavenumbers, normal, decays) = (Draw(0.5, 2), Draw(-1, 1), Draw(0.3, 2));
        turn = size > 1 && seed % 2 == 0 ? Between(0.3, 1.5) : 0;
        (crossing, spacing, bend) = (Between(1.2, 2), Between(0.005, 0.03), Between(-0.4, 1));
    }

    /// <summary>Lifts evenly spaced points from x = 1 to well past the crossing.</summary>
    public (double Growth, LiftResult Result)[] Table(int? order)
    {
        var lifter = new Lifter(
            Timestepper.Create(["x", $"y[{normal.Length}]"], Advance), Observables.Named("x"),
            new LiftOptions { Order = order, Step = Step, RelativeTolerance = 1e-6 });
        return [.. Enumerable.Range(0, (int)((crossing - 0.85) / spacing)).Select(k => 1 + (k * spacing))
            .Select(x => (Growth(x), lifter.Lift([x])))];
    }

    /// <summary>The logarithm of the critical multiplier's modulus.</summary>
    private double Growth(double x)
    {
        double share = (x - 1) / (crossing - 1);
        return decays[0] * (share - 1) * (1 + (bend * Math.Min(1, share)));
    }

    private double Manifold(int i, double x) => 2 + Math.Sin(wavenumbers[i] * x);

    private double[] Advance(double[] state, double time, double step)
    {
        double before = state[0], after = before * Math.Exp(-step), steps = step / Step;
        double[] modes = Reflect([.. state.Skip(1).Select((y, i) => y - Manifold(i, before))]);
        modes = [.. modes.Select((mode, i) => mode * Math.Exp(steps * (i < (turn > 0 ? 2 : 1) ? Growth(before) : -decays[i])))];
        if (turn > 0)
        {
            (double sin, double cos) = Math.SinCos(turn * steps);
            (modes[0], modes[1]) = ((cos * modes[0]) - (sin * modes[1]), (sin * modes[0]) + (cos * modes[1]));
        }

        return [after, .. Reflect(modes).Select((offset, i) => Manifold(i, after) + offset)];
    }

    private double[] Reflect(double[] values)
    {
        double along = 2 * values.Zip(normal, (a, b) => a * b).Sum() / normal.Sum(value => value * value);
        return [.. values.Zip(normal, (value, weight) => value - (along * weight))];
    }
}
