using EquationFree;
using EquationFree.Models;

namespace LatticeBoltzmann;

/// <summary>
/// Diffusion on a ring, half by lattice Boltzmann and half by finite differences. The lattice needs the populations that
/// stream in from the other half, which knows only the density. A lift of the whole ring's density supplies them.
/// </summary>
public static class Hybrid
{
    private const double Omega = 1.25;
    private const double Diffusivity = (2 - Omega) / (3 * Omega);

    /// <summary>The lattice's relaxation rate, and no source.</summary>
    private static readonly double[] Parameters = [Omega, 0];

    public static void Print(TextWriter output)
    {
        int[] sizes = [40, 80, 160];
        output.WriteLine("The largest difference from the exact density after N²/20 steps on N cells\n");
        output.WriteLine($"{"Incoming populations",-20}" + string.Concat(sizes.Select(n => Invariant($"{$"N = {n}",10}"))));
        foreach (int? order in new int?[] { null, 0, 1 })
        {
            output.Write($"{(order is null ? "Equilibrium" : Invariant($"Lift of order {order}")),-20}");
            output.WriteLine(string.Concat(sizes.Select(n => Invariant($"{Error(n, order),10:0.00e+0}"))));
        }
    }

    /// <param name="cells">The cells of the ring.</param>
    /// <param name="order">The order of the lift; null for equilibrium populations.</param>
    private static double Error(int cells, int? order)
    {
        int half = cells / 2, steps = cells * cells / 20;
        ITimestepper ring = order is null ? Equilibrium(cells) : Lattice.Create(cells);
        var options = new LiftOptions { Order = order ?? 0, Step = 1, AbsoluteTolerance = 1e-10, RelativeTolerance = 0 };
        ITimestepper whole = Couple(ring, options, half);

        // The lattice starts from the same lift. Its cell i is the ring's cell i − 1.
        double[] density = [.. Enumerable.Range(0, cells).Select(i => Exact(i, cells, 0))];
        double[] lifted = new Lifter(ring, Observables.Named("rho"), options).Lift(density, parameters: Parameters).State;
        double[] start =
            [.. lifted.Chunk(cells).SelectMany(field => field[..(half + 1)].Prepend(field[^1])), .. density[half..]];

        double[] end = new double[start.Length];
        whole.Advance(new Burst(start, time: 0, step: steps, count: 1, Parameters), end);
        double[] result = [.. end[1..(half + 1)], .. end[^half..]];
        return result.Select((rho, i) => Math.Abs(rho - Exact(i, cells, steps))).Max();
    }

    private static ITimestepper Couple(ITimestepper ring, LiftOptions options, int half)
    {
        // The lattice has a ghost cell at each end, which collides and streams into its neighbour like any other.
        CouplingBuilder coupling = new CouplingBuilder()
            .Add("lattice", Lattice.Create(half + 2))
            .Add("grid", FiniteDifferences(half))
            .AddLift("ring", ring, Observables.Named("rho"), options)
            .Link(from: $"lattice.rho[{half}]", to: "grid.left")
            .Link(from: "lattice.rho[1]", to: "grid.right")
            .Link(from: $"lattice.rho[1:{half + 1}]", to: $"ring.rho[0:{half}]")
            .Link(from: "grid.rho", to: $"ring.rho[{half}:{2 * half}]")
            .Link(from: "lattice.omega", to: "ring.omega")
            .Link(from: "lattice.growth", to: "ring.growth");
        foreach ((string field, _) in ring.Description.Variables)
        {
            coupling.Link(from: $"ring.{field}[{(2 * half) - 1}]", to: $"lattice.{field}[0]");
            coupling.Link(from: $"ring.{field}[{half}]", to: $"lattice.{field}[{half + 1}]");
        }

        return coupling.Build();
    }

    /// <summary>The explicit scheme, with the densities beyond its ends as parameters.</summary>
    private static ITimestepper FiniteDifferences(int cells) => Timestepper.Create(
        new TimestepperDescription([new Variable("rho", cells)])
        {
            Parameters = [new("left", 0), new("right", 0)],
            NativeStep = 1,
        },
        (rho, _, step, ends) =>
        {
            for (int tick = 0; tick < Math.Round(step); tick++)
            {
                double[] old = [ends[0], .. rho, ends[1]];
                for (int i = 0; i < cells; i++)
                {
                    rho[i] += Diffusivity * (old[i] - (2 * old[i + 1]) + old[i + 2]);
                }
            }
        });

    /// <summary>A lattice that relaxes fully and does not stream, so that its lift is the usual equilibrium.</summary>
    private static ITimestepper Equilibrium(int cells) => Timestepper.Create(
        Lattice.Create(cells).Description,
        (state, _, _, _) => [.. state[..cells], .. new double[cells], .. state[..cells].Select(rho => rho / 3)]);

    private static double Exact(int cell, int cells, int steps) =>
        2 + (Math.Exp(-4 * Math.PI * Math.PI * Diffusivity * steps / (cells * cells))
            * Math.Sin((2 * Math.PI * (cell + 0.5) / cells) + 0.7));
}
