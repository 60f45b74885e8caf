using System.Numerics;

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
    public int History { get; init => field = InRange(value, "The history"); } = 100;

    internal override int Pairs => History;

    internal override Complex[] Run(RootSearch search)
    {
        // Distances are shares of the state's size, so the trust region survives a change of units.
        double radius = double.PositiveInfinity;
        int setbacks = 0;
        while (!search.EndsWithCorrection())
        {
            double[] correction = search.Corrector.Correction;
            double length = Vectors.Norm(correction);
            if (!double.IsFinite(length))
            {
                search.Estimator.Forget();
                search.Move(search.Residual, double.PositiveInfinity);
                continue;
            }

            double reach = Math.Max(search.Scaling.Norm, Vectors.Norm(search.Residual));
            double wanted = Math.Min(1, radius * reach / length), taken = search.Try(correction, wanted);
            if (taken == 0)
            {
                break;
            }

            if (search.TrialRatio > 2 && search.IsFar(taken * length) && setbacks < 6)
            {
                radius = taken * length / reach / 3;
                search.Reject();
                if (++setbacks == 3)
                {
                    search.Estimator.Forget();
                }
            }
            else
            {
                radius = taken < wanted ? 2 * taken * length / reach : 3 * radius;
                setbacks = 0;
                search.Accept();
            }
        }

        return [];
    }
}
