namespace EquationFree;

/// <summary>Keeps the iterate with the smallest residual, and judges progress against it.</summary>
internal sealed class StagnationMonitor(IteratedMap map)
{
    /// <summary>A residual must fall to this share of the best to be a gain, and rise to the second to be a setback.</summary>
    private const double Gain = 0.99, Setback = 1.01;

    /// <summary>A rise by less than this share may be rounding.</summary>
    private const double LeastRise = 1e-6;

    /// <summary>Setbacks count as roaming while steps are longer than this share of the state.</summary>
    private const double RoamingStep = 1e-2;

    /// <summary>
    /// A search has strayed at this lag, or after so many rises or setbacks. That decides only which failure is named. Empirical:
    /// the plain iteration in KnownManifoldTests and BenchmarkProblemTests.
    /// </summary>
    private const double StrayingLag = 3, StrayingTrials = 30;

    /// <summary>The trials without gain that any search gets, and the most that it gets for its unknowns.</summary>
    private const int LeastPatience = 40, MostForUnknowns = 60;

    private readonly double[] residual = new double[map.Free];
    private readonly double[] magnitudes = new double[map.Free];

    /// <summary>Setbacks since the iterate last moved only a little.</summary>
    private int roaming;

    /// <summary>Rises of the residual in a row.</summary>
    private int rising;

    public double[] BestPoint { get; } = new double[map.Size];

    /// <summary>The number of trials since the last real improvement.</summary>
    public int Age { get; private set; }

    /// <summary>The iterate's residual ÷ the best.</summary>
    public double Lag { get; private set; }

    /// <summary>Whether the iterate has left the best one far behind, climbs steadily, or jumps about.</summary>
    public bool HasStrayed => Lag > StrayingLag || rising > StrayingTrials || roaming > StrayingTrials;

    /// <summary>A Krylov method may gain nothing for as many steps as there are unknowns.</summary>
    public bool IsOutOfPatience => Age >= LeastPatience + Math.Min(map.Free, MostForUnknowns);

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
        rising = ratio > Lag * (1 + LeastRise) ? rising + 1 : 0;
        roaming = distance < RoamingStep ? 0 : roaming + (ratio > Setback ? 1 : 0);
        Lag = ratio;
        Age++;
        if (ratio < Gain)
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
