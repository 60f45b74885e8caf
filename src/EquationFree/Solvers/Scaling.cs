using System.Runtime.CompilerServices;

namespace EquationFree;

/// <summary>Measures every value in units of its own tolerance, so that values twenty decades apart count alike.</summary>
internal sealed class Scaling(IteratedMap map)
{
    /// <summary>The relative error of a value that has been through some arithmetic.</summary>
    public const double Rounding = 2e-16;

    private readonly double[] wanted = new double[map.Size];

    /// <summary>
    /// No unit is below this. A value near zero that is driven by large ones moves by many of its own tolerances when they
    /// move by one of theirs, and in such units the Jacobian would be too lopsided to learn.
    /// </summary>
    public double[] LeastUnits { get; } = new double[map.Size];

    /// <summary>The largest unit of a free value ÷ its tolerance.</summary>
    public double Coarseness { get; private set; }

    /// <summary>
    /// The units. They follow the tolerances loosely, since a change of units costs a pass over all pairs.
    /// </summary>
    public double[] Units { get; } = new double[map.Size];

    public ReadOnlySpan<double> FreeUnits => Units.AsSpan(map.Held);

    /// <summary>The exact tolerances at the current point.</summary>
    public double[] Tolerances { get; } = new double[map.Size];

    public ReadOnlySpan<double> FreeTolerances => Tolerances.AsSpan(map.Held);

    /// <summary>The Euclidean norm of the state in these units, with a floor for a state of zeros.</summary>
    public double Norm { get; private set; }

    /// <summary>The size of a typical value in these units.</summary>
    public double Magnitude => Norm / Math.Sqrt(map.Size);

    /// <summary>A length in these units as a share of the state's size, at most 1.</summary>
    public double Distance(double length) => length > 0 ? length / Math.Max(Norm, length) : 0;

    /// <summary>Moves to a new point, and takes the pairs along if the units change.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Follow(Orbit orbit, SecantPairs pairs)
    {
        ReadOnlySpan<double> point = orbit[0], image = orbit[1];
        map.Tolerances(point, Tolerances);
        bool stale = pairs.Count == 0;
        double squares = 0, squaresIfChanged = 0;
        for (int i = 0; i < wanted.Length; i++)
        {
            // A guess of zero says nothing of a value's size; its image does.
            double magnitude = Math.Max(Math.Abs(point[i]), Math.Abs(image[i]));
            double unit = wanted[i] = Math.Max(Math.Max(map.ToleranceOf(magnitude), 1e-11 * magnitude), LeastUnits[i]);
            stale |= unit > 8 * Units[i] || 64 * unit < Units[i];
            squares += magnitude / Units[i] * (magnitude / Units[i]);
            squaresIfChanged += magnitude / unit * (magnitude / unit);
        }

        Norm = Math.Sqrt(Math.Max(stale ? squaresIfChanged : squares, 1e4 * map.Size));
        if (stale && !wanted.AsSpan().SequenceEqual(Units))
        {
            Vectors.Divide(Units, wanted, Units);
            pairs.Rescale(Units);
            wanted.CopyTo(Units, 0);
        }

        Coarseness = Kernels.Largest(FreeUnits, FreeTolerances);
    }
}
