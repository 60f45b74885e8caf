namespace EquationFree;

/// <summary>
/// RPM on the simulator's one-step map, the default for a lift. The difference of two bursts of m + 1 steps gives m + 1
/// products of the one-step Jacobian, which hold for every order and for nearby points. The step is Newton's on what has
/// been learnt so, and the plain map's on the rest.
/// </summary>
public sealed record BurstRpm : Solver
{
    /// <inheritdoc/>
    public override string Name => "burst-rpm";

    /// <summary>The most products that are kept. Each takes two vectors of the state's length.</summary>
    public int History { get; init => field = Require.VectorCount(value, "history"); } = 100;

    internal override int PairCapacity => History;

    internal override bool StepsByModel => true;

    internal override Complex[] Run(Iteration search)
    {
        var region = new TrustRegion();
        while (!search.EndsWithCorrection())
        {
            double length = Vectors.Norm(search.Correction);
            if (!double.IsFinite(length))
            {
                search.DiscardModel();
                search.Move(search.Residual, double.PositiveInfinity);
                continue;
            }

            double stateSize = Math.Max(search.Scaling.Norm, Vectors.Norm(search.Residual));
            double wanted = Math.Min(1, region.Radius * stateSize / length), taken = search.Try(search.Correction, wanted);
            if (taken == 0)
            {
                break;
            }

            if (region.Rejects(search.TrialRatio) && search.IsFar(taken * length))
            {
                region.Shrink(taken * length / stateSize);
                search.Reject();
                if (region.BlamesModel)
                {
                    search.DiscardModel();
                }
            }
            else
            {
                region.Expand(taken * length / stateSize, wasCut: taken < wanted);
                search.Accept();
            }
        }

        return [];
    }
}
