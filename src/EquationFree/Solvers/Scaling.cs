namespace EquationFree;

/// <summary>
/// Measures every value in a unit near its own tolerance, so that values twenty decades apart count alike. "In units"
/// everywhere means divided by these.
/// </summary>
internal sealed class Scaling(IteratedMap map)
{
    /// <summary>The relative error of a value that has been through some arithmetic.</summary>
    public const double Rounding = 2e-16;

    /// <summary>Noise below this share of a value is still rounding, with much arithmetic behind it.</summary>
    public const double MostRounding = 1e-14;

    /// <summary>No unit is a smaller share of its value, so that a change of one unit stands well above rounding.</summary>
    private const double FinestUnit = 1e-11;

    /// <summary>
    /// Units are renewed when one has become too small or too large by these factors. A small one distorts more.
    /// </summary>
    private const double TooSmall = 8, TooLarge = 64;

    /// <summary>A state of zeros is taken to have this many units in each value.</summary>
    private const double LeastMagnitude = 100;

    private readonly double[] units = new double[map.Size];
    private readonly double[] tolerances = new double[map.Size];
    private readonly double[] wanted = new double[map.Size];

    /// <summary>They follow the tolerances only loosely, since a change of units costs a pass over all pairs.</summary>
    public ReadOnlySpan<double> Units => units;

    public ReadOnlySpan<double> FreeUnits => units.AsSpan(map.Held);

    /// <summary>The exact tolerances at the iterate.</summary>
    public ReadOnlySpan<double> Tolerances => tolerances;

    public ReadOnlySpan<double> FreeTolerances => tolerances.AsSpan(map.Held);

    /// <summary>The largest unit of a free value ÷ its tolerance.</summary>
    public double Coarseness { get; private set; }

    /// <summary>The Euclidean norm of the state in units, with a floor for a state of zeros.</summary>
    public double Norm { get; private set; }

    /// <summary>The size of a typical value in units.</summary>
    public double Magnitude => Norm / Math.Sqrt(map.Size);

    /// <summary>A length in units as a share of the state's size, at most 1.</summary>
    public double Distance(double length) => length > 0 ? length / Math.Max(Norm, length) : 0;

    /// <summary>Moves to a new iterate, and rescales the pairs if the units change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Follow(Orbit orbit, ReadOnlySpan<double> leastUnits, SecantPairs pairs)
    {
        ReadOnlySpan<double> point = orbit[0], image = orbit[1];
        map.Tolerances(point, tolerances);
        bool stale = pairs.Count == 0;
        double squares = 0, squaresIfChanged = 0;
        for (int i = 0; i < wanted.Length; i++)
        {
            // A guess may be zero whatever the value's real size, so the image counts too.
            double magnitude = Math.Max(Math.Abs(point[i]), Math.Abs(image[i]));
            double unit = wanted[i] = Math.Max(Math.Max(map.ToleranceOf(magnitude), FinestUnit * magnitude), leastUnits[i]);
            stale |= unit > TooSmall * units[i] || TooLarge * unit < units[i];
            squares += magnitude / units[i] * (magnitude / units[i]);
            squaresIfChanged += magnitude / unit * (magnitude / unit);
        }

        Norm = Math.Sqrt(Math.Max(stale ? squaresIfChanged : squares, LeastMagnitude * LeastMagnitude * map.Size));
        if (stale && !wanted.AsSpan().SequenceEqual(units))
        {
            Vectors.Divide(units, wanted, units);
            pairs.Rescale(units);
            wanted.CopyTo(units, 0);
        }

        Coarseness = Kernels.Largest(FreeUnits, FreeTolerances);
    }
}
