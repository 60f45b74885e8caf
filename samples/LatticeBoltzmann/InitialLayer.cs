using EquationFree;
using EquationFree.Models;

namespace LatticeBoltzmann;

/// <summary>
/// Restarts a lattice Boltzmann run from its density alone. From equilibrium populations the flux takes some steps to
/// build up, and the density keeps the error of those steps. A lifted start carries on as if it had never stopped.
/// </summary>
public static class InitialLayer
{
    private const int Cells = 100;

    /// <summary>By then the run has forgotten its own start, which fades by |1 − ω| = 0.3 in each step.</summary>
    private const int Settled = 50;

    private static readonly ITimestepper Model = Lattice.Create(Cells);
    private static readonly double[] Parameters = [.. Model.Description.Parameters.Select(p => p.DefaultValue)];

    public static void Print(TextWriter output)
    {
        double[] original = Run([.. Model.Description.InitialState], Settled), density = original[..Cells];
        List<(string Name, double[] State)> starts =
            [("Equilibrium", [.. density, .. new double[Cells], .. density.Select(rho => rho / 3)])];
        for (int order = 0; order <= 2; order++)
        {
            var lifter = new Lifter(
                Model, Observables.Named("rho"), new LiftOptions { Order = order, Step = 1, AbsoluteTolerance = 1e-11 });
            starts.Add((Invariant($"Order {order}"), lifter.Lift(density).State));
        }

        output.WriteLine("The largest difference from the unbroken run, after a restart from its density");
        foreach ((string field, Range values) in new[] { ("Flux", Cells..(2 * Cells)), ("Density", ..Cells) })
        {
            output.WriteLine($"\n{field,-10}" + string.Concat(starts.Select(start => $"{start.Name,13}")));
            foreach (int steps in new[] { 0, 1, 2, 4, 8, 32 })
            {
                double[] expected = Run(original, steps)[values];
                IEnumerable<double> errors = starts.Select(start =>
                    Run(start.State, steps)[values].Zip(expected, (a, b) => Math.Abs(a - b)).Max());
                output.Write(Invariant($"step {steps,-5}"));
                output.WriteLine(string.Concat(errors.Select(error => Invariant($"{error,13:0.00e+0}"))));
            }
        }
    }

    private static double[] Run(double[] start, int steps)
    {
        double[] end = [.. start];
        if (steps > 0)
        {
            Model.Advance(new Burst(start, time: 0, step: steps, count: 1, Parameters), end);
        }

        return end;
    }
}
