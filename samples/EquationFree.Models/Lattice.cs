namespace EquationFree.Models;

/// <summary>
/// Lattice Boltzmann (D1Q3) for diffusion with a logistic source on a ring. The state is in moments: the density is
/// slow, and the flux and the energy are slaved to it.
/// </summary>
public static class Lattice
{
    public static ITimestepper Create(int cells = 100)
    {
        double[] density = [.. Enumerable.Range(0, cells)
            .Select(i => 0.5 + (0.4 * Math.Exp(-Math.Pow((((i + 0.5) / cells) - 0.5) / 0.08, 2))))];
        return new Stepper(new TimestepperDescription([new Variable("rho", cells), new("flux", cells), new("energy", cells)])
        {
            Name = "lattice",
            InitialState = [.. density, .. new double[cells], .. density.Select(rho => rho / 3)],
            Parameters = [new("omega", 0.7), new("growth", 1e-4)],
            NativeStep = 1,
        });
    }

    private sealed class Stepper(TimestepperDescription description) : StepwiseTimestepper<double[]>(description)
    {
        protected override double[] CreateScratch() => new double[Description.Size];

        protected override void Step(
            Span<double> state, double time, double step, ReadOnlySpan<double> parameters, double[] scratch,
            CancellationToken cancellationToken)
        {
            int n = state.Length / 3;
            double omega = parameters[0], growth = parameters[1];
            Span<double> rho = state[..n], flux = state.Slice(n, n), energy = state[(2 * n)..];
            Span<double> right = scratch.AsSpan(0, n), left = scratch.AsSpan(n, n), rest = scratch.AsSpan(2 * n, n);
            for (long tick = 0; tick < Math.Round(step); tick++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                for (int i = 0; i < n; i++)
                {
                    double gain = ((omega * rho[i]) + (growth * rho[i] * (1 - rho[i]))) / 3;
                    right[(i + 1) % n] = ((1 - omega) * (energy[i] + (flux[i] / 2))) + gain;
                    left[(i + n - 1) % n] = ((1 - omega) * (energy[i] - (flux[i] / 2))) + gain;
                    rest[i] = ((1 - omega) * (rho[i] - (2 * energy[i]))) + gain;
                }

                for (int i = 0; i < n; i++)
                {
                    rho[i] = right[i] + left[i] + rest[i];
                    flux[i] = right[i] - left[i];
                    energy[i] = (right[i] + left[i]) / 2;
                }
            }
        }
    }
}
