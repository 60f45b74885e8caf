namespace EquationFree;

/// <summary>
/// A solution of the model's linear system, as weights of the pairs, with how much of it rests on guesses.
/// </summary>
internal sealed class SecantSolution(int capacity)
{
    /// <summary>The highest power that can be solved for.</summary>
    public const int HighestPower = 13;

    private readonly double[] freeWeights = new double[(HighestPower + 1) * capacity];
    private readonly double[] coordinates = new double[HighestPower * capacity];
    private int count;

    public int Power { get; private set; }

    /// <summary>The Euclidean norm of the solution.</summary>
    public double Norm { get; private set; }

    /// <summary>The link whose image is least known.</summary>
    public int WeakestLink { get; private set; }

    /// <summary>The unknown part of that link, as a length of the solution.</summary>
    public double Uncertainty { get; private set; }

    /// <summary>The weights of the excesses in the free part of a link.</summary>
    public Span<double> FreeWeights(int link) => freeWeights.AsSpan(link * capacity, count);

    /// <summary>The weights of the inputs that come closest to a link.</summary>
    public Span<double> Coordinates(int link) => coordinates.AsSpan(link * capacity, count);

    public void Reset(int power, int pairs) => (Power, count) = (power, pairs);

    public void SetLink(int link, double norm, double unknown)
    {
        Norm = link == 0 ? norm : Norm;

        // Where relaxation is slow the links shrink, and an error in a small one is magnified on the way back.
        double uncertainty = norm > 0 ? unknown * Math.Max(1, Norm / norm) : 0;
        if (link == 0 || !(uncertainty <= Uncertainty))
        {
            (WeakestLink, Uncertainty) = (link, uncertainty);
        }
    }
}
