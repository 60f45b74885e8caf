using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>Reaction and diffusion on the unit interval with fixed ends. Each truth is that of the discrete equations.</summary>
internal static class CurveGrids
{
    /// <summary>The height of Bratu's solution near its fold, which parts the lower half of the branch from the upper.</summary>
    private const double BratuFoldHeight = 1.2;

    /// <summary>A parameter beyond Bratu's fold, which is near 3.5 on every grid.</summary>
    private const double BeyondBratuFold = 4;

    public static Curve Drawn(Draw draw, Room room) => draw.Whole(0, 2) switch
    {
        0 => Bratu(draw, draw.Size(5, room.GridSize - 1) | 1),
        1 => Fisher(draw, draw.Size(4, room.GridSize)),
        _ => Brusselator(draw, draw.Size(3, room.GridSize / 2)),
    };

    /// <summary>u' = u_xx + p eᵘ. The place is the height in the middle, from which the rest follows cell by cell.</summary>
    private static Curve Bratu(Draw draw, int cells)
    {
        double coupling = Math.Pow(cells + 1, 2), from = draw.Between(1.8, 2.8);
        var model = new Model("Bratu on a grid", Model.Ones(cells), (u, p, rate) =>
        {
            for (int i = 0; i < cells; i++)
            {
                rate[i] = coupling * Curvature(u, i, 1, 0) + p * Math.Exp(u[i]);
            }
        })
        { NonNegative = true, Band = 1 };
        double first = Calculus.Bisect(height => At(height).Parameter > from, BratuFoldHeight / 10, BratuFoldHeight);
        double last = Calculus.Bisect(height => At(height).Parameter > from, BratuFoldHeight, 3 * BratuFoldHeight);
        return new Curve(model, first, last, At, (state, _) => state[cells / 2])
        {
            FarEnd = BeyondBratuFold,
            TimeScale = 0.15,
            KnownRates = height =>
            {
                (double[] u, double p) = At(height);
                double[] diagonal = [.. u.Select(value => p * Math.Exp(value) - 2 * coupling)];
                return [Eigenvalue(diagonal, coupling, 1), Eigenvalue(diagonal, coupling, 2), -4 * coupling];
            },
        };

        (double[] State, double Parameter) At(double height)
        {
            double[] u = new double[cells];
            return (u, Calculus.Bisect(p => EdgeValue(p) > 0, 0, BeyondBratuFold));

            double EdgeValue(double p)
            {
                double value = height, drop = 0;
                for (int i = cells / 2; i < cells; i++)
                {
                    u[i] = u[cells - 1 - i] = value;
                    drop += p * Math.Exp(value) / coupling / (i == cells / 2 ? 2 : 1);
                    value -= drop;
                }

                return value;
            }
        }
    }

    /// <summary>The empty state of u' = u_xx ÷ π² + p u (1 − u). It is on the clip, and unstable from about p = 1.</summary>
    private static Curve Fisher(Draw draw, int cells)
    {
        double coupling = Math.Pow((cells + 1) / Math.PI, 2);
        var model = new Model("empty Fisher grid", Model.Ones(cells), (u, p, rate) =>
        {
            for (int i = 0; i < cells; i++)
            {
                rate[i] = coupling * Curvature(u, i, 1, 0) + p * u[i] * (1 - u[i]);
            }
        })
        { NonNegative = true, Band = 1 };
        return Curve.Graph(model, draw.Between(0.2, 0.6), draw.Between(1.5, 2.5), _ => new double[cells]) with
        {
            KnownRates = p => [.. new[] { 1, 2, cells }.Select(mode => (Complex)(p - coupling * Damping(mode, cells)))],
        };
    }

    /// <summary>The uniform state of a Brusselator whose species diffuse alike. Each sine mode has its own Hopf point.</summary>
    private static Curve Brusselator(Draw draw, int cells)
    {
        double a = draw.Between(1.5, 2.5), coupling = draw.Between(0.05, 0.15) / Damping(1, cells);
        var model = new Model("Brusselator on a grid", Model.Ones(2 * cells), (z, b, rate) =>
        {
            for (int i = 0; i < z.Length; i += 2)
            {
                double net = z[i] * z[i] * z[i + 1] - b * z[i];
                rate[i] = a - z[i] + net + coupling * Curvature(z, i, 2, a);
                rate[i + 1] = -net + coupling * Curvature(z, i + 1, 2, b / a);
            }
        })
        { NonNegative = true, Band = 2 };
        int crossed = draw.Whole(1, 2);
        double to = (Onset(crossed) + Onset(crossed + 1)) / 2;
        return Curve.Graph(model, Onset(1) - draw.Between(0.5, 1.5), to, b => [.. model.Scale.Select((_, i) => i % 2 == 0 ? a : b / a)])
            with
        {
            TimeScale = 1 / a,
            KnownRates = b => [.. new[] { 1, 2, 3, cells }.Distinct().SelectMany(mode => Pair(mode, b))],
        };

        double Onset(int mode) => 1 + a * a + 2 * coupling * Damping(mode, cells);

        Complex[] Pair(int mode, double b)
        {
            double mean = (b - 1 - a * a) / 2, real = mean - coupling * Damping(mode, cells);
            Complex split = Complex.Sqrt(mean * mean - a * a);
            return [real + split, real - split];
        }
    }

    private static double Curvature(double[] u, int i, int stride, double edge) =>
        (i >= stride ? u[i - stride] : edge) - 2 * u[i] + (i + stride < u.Length ? u[i + stride] : edge);

    /// <summary>The eigenvalue of the negative second difference for a sine mode.</summary>
    private static double Damping(int mode, int cells) => Math.Pow(2 * Math.Sin(mode * Math.PI / (2 * (cells + 1))), 2);

    /// <summary>The eigenvalue of a given rank, from the top, of a symmetric tridiagonal matrix, by Sturm's count.</summary>
    private static double Eigenvalue(double[] diagonal, double beside, int rank) => Calculus.Bisect(
        shift =>
        {
            double pivot = double.PositiveInfinity;
            return diagonal.Count(entry => (pivot = entry - shift - beside * beside / pivot) > 0) >= rank;
        },
        diagonal.Min() - 2 * beside,
        diagonal.Max() + 2 * beside);
}
