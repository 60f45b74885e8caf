namespace EquationFree;

/// <summary>Runs the map within a budget, and turns every two nearby orbits into pairs for the model.</summary>
internal sealed class Evaluator
{
    private readonly double[] input;
    private readonly double[] output;

    public Evaluator(IteratedMap map, int history)
    {
        Map = map;
        Scaling = new Scaling(map);

        // More pairs than this would only repeat each other.
        Model = new SecantModel(map, (int)Math.Min(history, (2L * map.Size) + 6));
        (Current, Probe) = (new Orbit(map.Held, map.Size), new Orbit(map.Held, map.Size));
        (input, output) = (new double[map.Size], new double[map.Size]);
    }

    public IteratedMap Map { get; }

    public Scaling Scaling { get; }

    public SecantModel Model { get; }

    /// <summary>The iterate.</summary>
    public Orbit Current { get; private set; }

    /// <summary>The last trial or probe.</summary>
    public Orbit Probe { get; private set; }

    public int Budget { get; set; }

    public int Bursts { get; private set; }

    public bool HasBudget => Bursts < Budget;

    public StateRefusedException? LastRefusal { get; private set; }

    /// <summary>The place of the newest pair, or −1 if none was learnt since this was reset.</summary>
    public int NewestPair { get; set; } = -1;

    /// <summary>The norm of the noise in one image as it was measured, relative to the state's size.</summary>
    public double RelativeNoise { get; set; }

    /// <summary>Whether <see cref="RelativeNoise"/> has been measured.</summary>
    public bool KnowsNoise { get; set; }

    /// <summary>
    /// The size of a probe's largest value, in units: midway between the noise and the state's size. Until the noise is
    /// measured it may be as large as the tolerance.
    /// </summary>
    public double ProbeSize => KnowsNoise
        ? Math.Clamp(3 * Math.Sqrt(RelativeNoise), 1e-6, 0.03) * Scaling.Magnitude
        : 0.3 * Math.Sqrt(Scaling.Magnitude);

    public void Begin(int budget) => (Budget, Bursts, LastRefusal) = (budget, 0, null);

    /// <summary>Fills in the orbit of its point. False if the point is refused or the budget is spent.</summary>
    public bool TryRun(Orbit orbit, int power, int elapsed = 0)
    {
        if (!HasBudget || BurstValidation.IndexOfNonFinite(orbit[0]) >= 0)
        {
            return false;
        }

        Bursts++;
        orbit.Resize(power);
        try
        {
            Map.Apply(orbit[0], elapsed, orbit.Images);
        }
        catch (StateRefusedException refusal)
        {
            LastRefusal = refusal;
            return false;
        }

        orbit.UpdateResidual();
        return true;
    }

    /// <summary>
    /// Runs the iterate moved by <c>size · direction</c>, which is in units and may leave out the held values.
    /// </summary>
    public bool TryOffset(ReadOnlySpan<double> direction, double size, int power)
    {
        Place(direction, size);
        return TryRun(Probe, power);
    }

    /// <summary>Sets the probe's point, without running it.</summary>
    public void Place(ReadOnlySpan<double> direction, double size)
    {
        int first = Map.Size - direction.Length;
        Current[0][..first].CopyTo(Probe[0]);
        Span<double> moved = Probe[0][first..];
        Vectors.Multiply(direction, Scaling.Units.AsSpan(first), moved);
        Vectors.MultiplyAdd(moved, size, Current[0][first..], moved);
    }

    /// <summary>Measures the response to a small change in a direction, and learns from it.</summary>
    /// <returns>The multiple of the direction that was taken, or 0 if none could be.</returns>
    public double TryProbe(ReadOnlySpan<double> direction, int power = 1)
    {
        double size = ProbeSize / Vectors.Largest(direction);
        for (int attempt = 0; attempt < 3 && double.IsFinite(size); attempt++, size *= attempt == 1 ? -1 : 0.03)
        {
            if (TryOffset(direction, size, power))
            {
                Learn();
                return size;
            }
        }

        return 0;
    }

    /// <summary>Learns from the difference of the probe and the iterate.</summary>
    /// <param name="moveThere">Whether the probe becomes the iterate.</param>
    /// <returns>The distance between the two.</returns>
    public double Learn(bool moveThere = false)
    {
        (double[] from, double[] to) = (input, output);
        Difference(0, from);
        double distance = Scaling.Distance(Vectors.Norm(from));
        Model.NoteSecant(from, distance, moveThere);
        for (int k = 1; k <= Math.Min(Current.Power, Probe.Power); k++, (from, to) = (to, from))
        {
            Difference(k, to);
            NewestPair = Model.Learn(from, to, distance) is >= 0 and int pair ? pair : NewestPair;
        }

        if (moveThere)
        {
            MoveToProbe();
        }

        return distance;
    }

    /// <summary>Makes the probe the iterate of another problem. No difference spans the two, but the pairs age.</summary>
    public void JumpToProbe()
    {
        if (Model.Pairs.Count > 0)
        {
            Difference(0, input);
            Model.NoteSecant(input, Scaling.Distance(Vectors.Norm(input)), moveThere: true);
        }

        MoveToProbe();
    }

    /// <summary>Most refusals are of a negative amount, so values that would cross zero are stopped short of it.</summary>
    public bool KeepSigns(Span<double> point)
    {
        bool changed = false;
        ReadOnlySpan<double> from = Current[0];
        for (int i = Map.Held; i < point.Length; i++)
        {
            if (point[i] < 0 && from[i] >= 0)
            {
                (point[i], changed) = (from[i] / 100, true);
            }
        }

        return changed;
    }

    /// <summary>Tells a simulator that dislikes our proposals from one that has broken down.</summary>
    public void RequireStillWorks()
    {
        Current[0].CopyTo(Probe[0]);
        if (HasBudget && !TryRun(Probe, Current.Power))
        {
            throw new SimulatorException(
                $"The simulator now fails on a state that it advanced before. {LastRefusal!.Message}", LastRefusal);
        }
    }

    public void FollowScale()
    {
        Scaling.Follow(Current, Model.Pairs);
        UpdateNoise();
    }

    public void UpdateNoise() => Model.Noise = Math.Max(Scaling.Rounding, RelativeNoise) * Scaling.Norm;

    /// <summary>The probe minus the iterate after <paramref name="k"/> applications, in units.</summary>
    public void Difference(int k, Span<double> difference)
    {
        Vectors.Subtract(Probe[k], Current[k], difference);
        Vectors.Divide(difference, Scaling.Units, difference);
    }

    private void MoveToProbe()
    {
        (Current, Probe) = (Probe, Current);
        FollowScale();
    }
}
