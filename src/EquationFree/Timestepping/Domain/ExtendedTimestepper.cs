namespace EquationFree;

/// <summary>
/// Continues a simulator smoothly beyond its bounds, from steps that start inside them. With p the nearest allowed state and
/// <c>d = z − p</c>, the step from z is the parabola's <c>3 φ(p) − 3 φ(p − d) + φ(p − 2d)</c>. So a solver may cross a bound, a
/// root on it is like any other, and a central difference there is the one-sided difference of second order.
/// </summary>
internal sealed class ExtendedTimestepper(ITimestepper simulator, StateDomain domain) : ITimestepper
{
    /// <summary>The parabola's error grows with the cube of the distance, so beyond this many spacings it says nothing.</summary>
    private const double FurthestReach = 10;

    public TimestepperDescription Description => simulator.Description;

    public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default)
    {
        int size = Description.Size;
        double? clock = null;
        for (int k = 0; k < burst.Count; k++)
        {
            ReadOnlySpan<double> start = k == 0 ? burst.State : states.Slice((k - 1) * size, size);
            clock = Step(
                new Burst(start, burst.TimeAfter(k), burst.Step, 1, burst.Parameters), states.Slice(k * size, size),
                cancellationToken);
        }

        return clock;
    }

    private double? Step(Burst step, Span<double> image, CancellationToken cancellationToken)
    {
        double[] nearest = [.. step.State];
        domain.Clamp(nearest);
        double reach = Reach(step.State, nearest);
        double? clock = simulator.Advance(new(nearest, step.Time, step.Step, 1, step.Parameters), image, cancellationToken);
        if (reach == 0)
        {
            return clock;
        }

        double[][] inner = [new double[image.Length], new double[image.Length]];
        double[] start = new double[image.Length];
        for (int node = 1; node <= inner.Length; node++)
        {
            for (int i = 0; i < start.Length; i++)
            {
                start[i] = domain.Ranges[i].Clamp(nearest[i] - (node * (step.State[i] - nearest[i]) / reach));
            }

            simulator.Advance(new(start, step.Time, step.Step, 1, step.Parameters), inner[node - 1], cancellationToken);
        }

        // Newton's forward formula, at −reach.
        for (int i = 0; i < image.Length; i++)
        {
            double first = inner[0][i] - image[i], second = inner[1][i] - inner[0][i] - first;
            image[i] += reach * ((second * (reach + 1) / 2) - first);
        }

        BurstValidation.CheckFinite(Description, image);
        return clock;
    }

    /// <summary>The distance outside in spacings of the nodes: 0 inside, and 1 unless opposite bounds crowd the nodes.</summary>
    private double Reach(ReadOnlySpan<double> state, double[] nearest)
    {
        double reach = 0;
        for (int i = 0; i < nearest.Length; i++)
        {
            double distance = Math.Abs(state[i] - nearest[i]), room = (domain.Ranges[i].Upper - domain.Ranges[i].Lower) / 2;
            reach = distance > 0 ? Math.Max(reach, Math.Max(1, distance / room)) : reach;
            if (reach > FurthestReach)
            {
                throw new StateRefusedException($"The state has {domain.Describe(Description, i, state[i])}.");
            }
        }

        return reach;
    }
}
