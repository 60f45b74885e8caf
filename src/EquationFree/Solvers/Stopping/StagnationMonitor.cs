namespace EquationFree;

/// <summary>Keeps the iterate with the smallest residual, and judges progress against it.</summary>
internal sealed class StagnationMonitor(IteratedMap map)
{
    private readonly double[] residual = new double[map.Free];
    private readonly double[] magnitudes = new double[map.Free];

    /// <summary>Setbacks since the iterate last moved by less than a percent.</summary>
    private int roaming;

    /// <summary>Rises of the residual in a row.</summary>
    private int rising;

    public double[] BestPoint { get; } = new double[map.Size];

    /// <summary>The number of trials since the last real improvement.</summary>
    public int Age { get; private set; }

    /// <summary>The iterate's residual ÷ the best.</summary>
    public double Lag { get; private set; }

    /// <summary>Whether the iterate has left the best one far behind, climbs steadily, or jumps about.</summary>
    public bool HasStrayed => Lag > 3 || rising > 30 || roaming > 30;

    /// <summary>A Krylov method may gain nothing for as many steps as there are unknowns.</summary>
    public bool IsOutOfPatience => Age >= 40 + Math.Min(map.Free, 60);

    public void Begin(Orbit orbit)
    {
        roaming = rising = 0;
        Keep(orbit);
    }

    public void NoteRejected() => Age++;

    /// <param name="orbit">The new iterate.</param>
    /// <param name="ratio">What <see cref="Compare"/> gave for it.</param>
    /// <param name="distance">The length of the step, as a share of the state's size.</param>
    public void NoteAccepted(Orbit orbit, double ratio, double distance)
    {
        rising = ratio > Lag * (1 + 1e-6) ? rising + 1 : 0;
        roaming = distance < 1e-2 ? 0 : roaming + (ratio > 1.01 ? 1 : 0);
        Lag = ratio;
        Age++;
        if (ratio < 0.99)
        {
            Keep(orbit);
        }
    }

    /// <summary>
    /// An orbit's residual ÷ the best. Both are measured in the larger of their two tolerances: in its own, a residual
    /// that grows with the iterate would look constant.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Compare(Orbit orbit)
    {
        ReadOnlySpan<double> point = orbit[0][map.Held..], image = orbit[1][map.Held..], other = orbit.Residual;
        double theirs = 0, ours = 0;
        for (int i = 0; i < residual.Length; i++)
        {
            double magnitude = double.MaxNative(Math.Abs(point[i]), Math.Abs(image[i]));
            double weight = 1 / map.ToleranceOf(double.MaxNative(magnitudes[i], magnitude));
            theirs += other[i] * weight * (other[i] * weight);
            ours += residual[i] * weight * (residual[i] * weight);
        }

        return theirs == ours ? 1 : Math.Sqrt(theirs / ours);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Keep(Orbit orbit)
    {
        orbit[0].CopyTo(BestPoint);
        orbit.Residual.CopyTo(residual);
        ReadOnlySpan<double> point = orbit[0][map.Held..], image = orbit[1][map.Held..];
        for (int i = 0; i < magnitudes.Length; i++)
        {
            magnitudes[i] = double.MaxNative(Math.Abs(point[i]), Math.Abs(image[i]));
        }

        Age = 0;
        Lag = 1;
    }
}
