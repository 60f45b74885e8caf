using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Measures how far the residual strays from a smooth function, as Moré and Wild (2011) do, by samples along a line.
/// A map that rounds what it prints has exact roots that are wrong in the last digit, so no residual shows this.
/// </summary>
internal sealed class NoiseMeter(Evaluator evaluator)
{
    private const int Samples = 11;

    /// <summary>Relative spacings, finest first. Samples must lie further apart than the map can tell apart.</summary>
    private static readonly double[] Spacings = [1e-6, 3e-5, 1e-3, 2e-2];

    private readonly int held = evaluator.Map.Held;
    private readonly double[] direction = new double[evaluator.Map.Size];
    private readonly double[] response = new double[evaluator.Map.Size];

    /// <summary>The standard deviation of each value of the residual.</summary>
    public double[] Noise { get; } = new double[evaluator.Map.Free];

    /// <summary>The standard deviation of each held value after one application.</summary>
    public double[] HeldNoise { get; } = new double[evaluator.Map.Held];

    /// <summary>The power of the residual that <see cref="Noise"/> belongs to; 0 before it is measured.</summary>
    public int Power { get; set; }

    /// <summary>Whether the map handed the glance's change of some free value back all but untouched.</summary>
    public bool SawInertValue { get; private set; }

    /// <summary>The size, in units, that is assumed for a value which has none of its own.</summary>
    private double Typical => Math.Clamp(evaluator.Scaling.Magnitude, 1e3, 1e7);

    /// <summary>The noise of a residual of this power, for unit noise in each image.</summary>
    public static double Growth(int power) => Math.Sqrt(Orbit.Binomial((2 * power) - 1, power));

    /// <summary>Two single applications. True if they show nothing worse than ordinary rounding.</summary>
    public bool Glance()
    {
        const double Far = 1e-7, Near = 0.381966 * Far;
        (evaluator.RelativeNoise, evaluator.KnowsNoise, Power, SawInertValue) = (0, false, evaluator.Current.Power, false);
        Span<double> units = evaluator.Scaling.Units, image = evaluator.Current[1];
        for (int i = 0; i < Noise.Length; i++)
        {
            Noise[i] = Rounding(i);
        }

        Array.Clear(HeldNoise);
        if (!ChooseDirection(Far))
        {
            return true;
        }

        evaluator.Difference(1, response);
        double change = Far * Vectors.Largest(direction);
        if (!evaluator.TryOffset(direction, Near, 1))
        {
            return true;
        }

        (bool smooth, double typical, double loosest) = (true, Typical, Vectors.Largest(evaluator.Scaling.Tolerances));
        Span<double> nearImage = evaluator.Probe[1];
        for (int i = 0; i < response.Length; i++)
        {
            double stray = Math.Abs(nearImage[i] - image[i] - (response[i] * units[i] * Near / Far));
            smooth &= direction[i] == 0
                || (nearImage[i] != image[i] && stray <= 1e-12 * Math.Max(Math.Abs(direction[i]), typical) * units[i]);
            evaluator.Scaling.LeastUnits[i] = Math.Min(loosest, Math.Abs(response[i]) * units[i] / change);
            if (i >= held)
            {
                SawInertValue |= Math.Abs(response[i] - (Far * direction[i])) < 1e-2 / Math.Min(
                    Noise.Length, 1e4) * Math.Abs(Far * direction[i]);
                Noise[i - held] = Math.Max(Noise[i - held], stray * Growth(evaluator.Current.Power));
            }
            else
            {
                HeldNoise[i] = stray;
            }
        }

        evaluator.FollowScale();
        return evaluator.KnowsNoise = smooth;
    }

    /// <summary>After a glance: samples each value at the finest spacing to which it responds.</summary>
    public void Study()
    {
        if (Power != evaluator.Current.Power)
        {
            Vectors.Multiply(Noise, Growth(evaluator.Current.Power) / Growth(Power), Noise);
            Power = evaluator.Current.Power;
        }

        // A value that ignores even the coarsest change is a constant, not a rounded one.
        if (!ChooseDirection(Spacings[^1]) && !ChooseDirection(Spacings[0]))
        {
            return;
        }

        bool[] pending = Responding();
        FindDeadZones([.. Enumerable.Range(held, evaluator.Map.NoisySize - held).Where(i => !pending[i])]);
        foreach (double spacing in Spacings)
        {
            if (!pending.AsSpan(held).Contains(true) || !evaluator.TryOffset(direction, spacing, 1))
            {
                break;
            }

            bool[] ready = Responding();
            bool heldRespond = Enumerable.Range(0, held).All(i => ready[i] || !pending[i]);
            if (heldRespond && Enumerable.Range(held, Noise.Length).Any(i => ready[i] && pending[i]))
            {
                Sample(spacing, ready, pending);
            }
        }

        double perImage = Kernels.Norm(Noise, evaluator.Scaling.FreeUnits) / Growth(evaluator.Current.Power);
        evaluator.RelativeNoise = evaluator.Scaling.Distance(perImage);
        evaluator.KnowsNoise = true;
        evaluator.UpdateNoise();
    }

    /// <summary>
    /// From the second application on, the free values also inherit the noise of the held ones, which a study at a power
    /// of 1 cannot have seen. A few probes measure how much.
    /// </summary>
    public void AddInheritedNoise()
    {
        int probes = Math.Min(held, 3);
        double[] squares = new double[Noise.Length];
        for (int k = 0; k < probes; k++)
        {
            Array.Clear(direction);
            for (int i = 0; i < held; i++)
            {
                // With so few held values that each gets a probe of its own, no two can cancel.
                double weight = held > probes ? Scatter.Signed(i, k) / Math.Sqrt(probes) : i == k ? 1 : 0;
                direction[i] = weight * HeldNoise[i] / evaluator.Scaling.Units[i];
            }

            double size = Vectors.Largest(direction) > 0 ? evaluator.TryProbe(direction) : 0;
            for (int i = 0; i < squares.Length && size != 0; i++)
            {
                squares[i] += Math.Pow((evaluator.Probe[1][held + i] - evaluator.Current[1][held + i]) / size, 2);
            }
        }

        // The differences give inherited noise about half the variance of a value's own.
        Power = evaluator.Current.Power;
        for (int i = 0; i < Noise.Length; i++)
        {
            Noise[i] = Growth(Power) * Math.Sqrt((Noise[i] * Noise[i]) + (squares[i] / 2));
        }
    }

    /// <summary>
    /// Fixed decimals or a clip hide all changes of a small value that are in proportion to it. The largest change that
    /// it still ignores is then its noise.
    /// </summary>
    private void FindDeadZones(int[] silent)
    {
        var heard = new HashSet<int>();
        double change = 0.02 * Math.Max(1e-3, Vectors.Largest(evaluator.Current[0]));
        for (int level = 0; level < 12 && silent.Length > 0; level++, change /= 30)
        {
            evaluator.Current[0].CopyTo(evaluator.Probe[0]);
            Array.ForEach(silent, i => evaluator.Probe[0][i] += change);
            if (!evaluator.TryRun(evaluator.Probe, 1))
            {
                continue;
            }

            // A value that does not even answer the largest change is a constant.
            bool[] responds = Responding();
            foreach (int i in silent.Where(i => !responds[i] && heard.Contains(i)))
            {
                // Only a value that is itself as small as the change can have hidden it in its last digits.
                Noise[i - held] = Math.Abs(evaluator.Current[1][i]) < 3e3 * change
                    ? change * Growth(Power)
                    : Noise[i - held];
            }

            silent = [.. silent.Where(i => responds[i])];
            heard.UnionWith(silent);
        }
    }

    private double Rounding(int value) =>
        Scaling.Rounding / 2 * Math.Abs(evaluator.Current[0][held + value]) * Growth(evaluator.Current.Power);

    private bool[] Responding() =>
        [.. Enumerable.Range(0, direction.Length).Select(i => evaluator.Probe[1][i] != evaluator.Current[1][i])];

    /// <summary>Finds a line that the map accepts: away from zero, towards it, or with the held values left alone.</summary>
    private bool ChooseDirection(double spacing)
    {
        ReadOnlySpan<double> point = evaluator.Current[0], image = evaluator.Current[1];
        for (int i = 0; i < evaluator.Map.NoisySize; i++)
        {
            // A trace far below its tolerance may still set a rate, so it too changes only by a share of itself.
            double size = Math.Max(Math.Abs(point[i]), Math.Abs(image[i])) / evaluator.Scaling.Units[i];
            direction[i] = Scatter.Outward(point[i], i, 1) * (size > 1e-6 ? size : Typical);
        }

        for (int attempt = 0; attempt < 3; attempt++)
        {
            if (evaluator.TryOffset(direction, spacing, 1))
            {
                return true;
            }

            TensorPrimitives.Negate<double>(direction, direction);
            direction.AsSpan(0, attempt == 1 ? held : 0).Clear();
        }

        return false;
    }

    /// <summary>What is left of the samples after a cubic is fitted to them is noise.</summary>
    private void Sample(double spacing, bool[] ready, bool[] pending)
    {
        // Uneven places, so that rounding errors do not fall into step.
        double[] places = [0, .. Enumerable.Range(1, Samples).Select(k => k + (0.6 * (Scatter.Positive(k, 2) - 1)))];
        var basis = new OrthonormalBasis();
        for (int degree = 0; degree <= Samples; degree++)
        {
            basis.TryExtend([.. places.Select(place => Math.Pow((place / Samples) - 0.5, degree))], 0);
        }

        const int Smooth = 4;
        double[][] rough = [.. Enumerable.Range(Smooth, basis.Count - Smooth).Select(_ => new double[response.Length])];
        for (int k = 1; k <= Samples; k++)
        {
            if (!evaluator.TryOffset(direction, spacing * places[k], evaluator.Current.Power))
            {
                return;
            }

            Vectors.Subtract(evaluator.Probe[1][..held], evaluator.Current[1][..held], response);
            Vectors.Subtract(evaluator.Probe.Residual, evaluator.Current.Residual, response.AsSpan(held));
            for (int j = 0; j < rough.Length; j++)
            {
                Vectors.MultiplyAdd(response, basis[Smooth + j][k], rough[j], rough[j]);
            }
        }

        foreach (int i in Enumerable.Range(0, response.Length).Where(i => ready[i] && pending[i]))
        {
            double deviation = Math.Sqrt(rough.Average(part => part[i] * part[i]));
            (i < held ? ref HeldNoise[i] : ref Noise[i - held]) = i < held
                ? deviation
                : Math.Max(Rounding(i - held), deviation);
            pending[i] = false;
        }
    }
}
