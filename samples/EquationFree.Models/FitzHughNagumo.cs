namespace EquationFree.Models;

/// <summary>
/// A FitzHugh–Nagumo front: <c>u_t = u_xx + u − u³ − v</c>, <c>v_t = 4 v_xx + ε (u − 2v + 0.03)</c> on [0, 20] with no flux.
/// As ε falls the front starts to oscillate, and as it rises the front is lost in a fold.
/// </summary>
public static class FitzHughNagumo
{
    private const double Length = 20;

    /// <summary>Cell-centred differences in space and RK4 in time.</summary>
    public static ITimestepper Create(int cells = 200)
    {
        double width = Length / cells, stiffness = 1 / (width * width);
        var description = new TimestepperDescription([new Variable("u", cells), new("v", cells)])
        {
            Name = "fitzhugh-nagumo",
            InitialState = [.. Front(cells)],
            Parameters = [new("eps", 0.05)],
        };
        return Timestepper.FromRightHandSide(description, Derivative, longestSubstep: Math.Min(0.05, 0.16 / stiffness));

        void Derivative(ReadOnlySpan<double> state, double time, ReadOnlySpan<double> parameters, Span<double> derivative)
        {
            ReadOnlySpan<double> u = state[..cells], v = state[cells..];
            for (int i = 0; i < cells; i++)
            {
                int left = Math.Max(i - 1, 0), right = Math.Min(i + 1, cells - 1);
                (double forU, double forV) = Reaction(u[i], v[i], parameters[0]);
                derivative[i] = (stiffness * (u[left] - u[i] + (u[right] - u[i]))) + forU;
                derivative[cells + i] = (4 * stiffness * (v[left] - v[i] + (v[right] - v[i]))) + forV;
            }
        }
    }

    /// <summary>
    /// The same equations by lattice Boltzmann (D1Q3), in moments: u and v are slow, and their fluxes and energies are
    /// slaved. The time step shrinks with the square of the cell, so the model approaches the equations as the grid is
    /// refined.
    /// </summary>
    public static ITimestepper CreateLattice(int cells = 200)
    {
        double[] front = Front(cells);
        return new Lattice(new TimestepperDescription(
            [.. "u v u_flux v_flux u_energy v_energy".Split(' ').Select(name => new Variable(name, cells))])
        {
            Name = "fitzhugh-nagumo-lattice",
            InitialState = [.. front, .. new double[2 * cells], .. front.Select(value => value / 3)],
            Parameters = [new("eps", 0.05)],
            NativeStep = 0.1 * Math.Pow(Length / cells, 2),
        });
    }

    private static (double ForU, double ForV) Reaction(double u, double v, double eps) =>
        (u - (u * u * u) - v, eps * (u - (2 * v) + 0.03));

    private static double[] Front(int cells)
    {
        double[] places = [.. Enumerable.Range(0, cells).Select(i => ((i + 0.5) * Length / cells) - 10)];
        return [.. places.Select(x => 0.75 * Math.Tanh(x / 1.5)), .. places.Select(x => 0.3 * Math.Tanh(x / 5))];
    }

    private sealed class Lattice(TimestepperDescription description) : StepwiseTimestepper<double[]>(description)
    {
        protected override double[] CreateScratch() => new double[Description.Size];

        protected override void Step(
            Span<double> state, double time, double step, ReadOnlySpan<double> parameters, double[] scratch,
            CancellationToken cancellationToken)
        {
            int n = state.Length / 6;
            double tick = Description.NativeStep;
            Span<double> sources = scratch.AsSpan(0, 2 * n), right = scratch.AsSpan(2 * n, n),
                left = scratch.AsSpan(3 * n, n);
            for (long k = 0; k < Math.Round(step / tick); k++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                for (int i = 0; i < n; i++)
                {
                    (sources[i], sources[n + i]) = Reaction(state[i], state[n + i], parameters[0]);
                }

                for (int species = 0; species < 2; species++)
                {
                    // D Δt / Δx² = (2 − ω) / (3 ω), for D = 1 and 4.
                    double omega = 2 / (1 + (0.3 * (species == 0 ? 1 : 4)));
                    Span<double> density = state.Slice(species * n, n), flux = state.Slice((2 + species) * n, n),
                        energy = state.Slice((4 + species) * n, n);
                    for (int i = 0; i < n; i++)
                    {
                        // What would stream through a wall bounces back.
                        double gain = ((omega * density[i]) + (tick * sources[(species * n) + i])) / 3;
                        (i + 1 < n ? ref right[i + 1] : ref left[i]) = ((1 - omega) * (energy[i] + (flux[i] / 2))) + gain;
                        (i > 0 ? ref left[i - 1] : ref right[i]) = ((1 - omega) * (energy[i] - (flux[i] / 2))) + gain;
                        density[i] = ((1 - omega) * (density[i] - (2 * energy[i]))) + gain;
                    }

                    for (int i = 0; i < n; i++)
                    {
                        (density[i], flux[i], energy[i]) =
                            (density[i] + right[i] + left[i], right[i] - left[i], (right[i] + left[i]) / 2);
                    }
                }
            }
        }
    }
}
