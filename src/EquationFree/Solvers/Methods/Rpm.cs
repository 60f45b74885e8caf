namespace EquationFree;

/// <summary>
/// The Recursive Projection Method of Shroff and Keller (1993): Newton's method on the few directions in which the plain
/// map is slow or unstable, and the plain map on the rest. The directions are taken from the iterates as they show.
/// </summary>
public sealed record Rpm : FixedPointSolver
{
    /// <summary>The plain part must contract by at least this each burst; otherwise the basis takes more.</summary>
    private const double Contraction = 0.5;

    /// <summary>
    /// A step is cut if the residual grows more than this. Until the basis holds an unstable direction, it must grow some.
    /// </summary>
    private const double Growth = 4;

    /// <inheritdoc/>
    public override string Name => "rpm";

    /// <summary>The most directions that Newton's method takes on.</summary>
    public int MaxBasis { get; init => field = Require.VectorCount(value, "basis"); } = 100;

    internal override Complex[] Run(Iteration search)
    {
        var subspace = new RpmSubspace(search);
        double[] step = new double[search.Residual.Length], plain = new double[step.Length];
        double lastStep = search.SafeShare() < 1 ? 0 : double.PositiveInfinity;
        while (true)
        {
            subspace.FollowUnits();
            subspace.Step(step, plain);
            double length = TensorPrimitives.Norm<double>(step);
            if (length > Contraction * lastStep)
            {
                Adapt(subspace, plain, length);
                subspace.Step(step, plain);
            }

            if (search.EndsAt(step))
            {
                return subspace.Multipliers();
            }

            length = TensorPrimitives.Norm<double>(step);
            double fraction = search.Move(step, Growth);
            subspace.Age(search.Scaling.Distance(fraction * length));
            lastStep = fraction < 1 ? 0 : length;
        }
    }

    /// <summary>After slow progress: measures stale derivatives again, and adds the direction that the basis lacks.</summary>
    private void Adapt(RpmSubspace subspace, double[] plain, double length)
    {
        subspace.Refresh(length);
        if (subspace.Count >= MaxBasis && MaxBasis < plain.Length)
        {
            subspace.Shrink(MaxBasis / 2);
        }

        // What is left of the plain steps is the slowest direction; its image completes a complex pair.
        if (subspace.Count < MaxBasis && subspace.TryGrow(plain) && subspace.Count < MaxBasis)
        {
            subspace.TryGrowByLastImage(Contraction / 2);
        }
    }
}
