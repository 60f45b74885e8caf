namespace EquationFree;

/// <summary>
/// A steady state from a user's guess: the solve, the test for a dependence on time, and the stability analysis. If conserved
/// quantities get in the way, all three are made again with those held at the guess's values. The result is then verified.
/// </summary>
internal sealed class SteadySearch(SteadyMap map, SteadySolve solve, StabilityAnalysis stability, SteadyVerifier verifier)
{
    public SteadyPoint FromGuess(double[] guess, SpectrumGoal goal, NeutralModes neutralModes) =>
        SteadyDomain.Search(map, solve, guess, start =>
            solve.RetryForNoise(Find(start, goal, neutralModes), start, miss => Find(miss, goal, neutralModes)));

    private SteadyPoint Find(double[] guess, SpectrumGoal goal, NeutralModes neutralModes) =>
        verifier.Confirm(Propose(guess, goal, neutralModes), point => Propose(point, goal, neutralModes));

    private SteadyPoint Propose(double[] guess, SpectrumGoal goal, NeutralModes neutralModes)
    {
        solve.FromGuess(guess);
        SteadyPoint point = solve.Status == SolveStatus.Converged && solve.DependsOnTime()
            ? solve.Conclude(SolveStatus.Unsteady, [])
            : stability.Analyse(goal, neutralModes);
        bool needsHolding = point.Result.Status is SolveStatus.Undetermined or SolveStatus.NoiseFloor
            || ((neutralModes == NeutralModes.Hold || solve.IsLocal) && point.Spectrum?.Neutrals.Length > 0)
            || (neutralModes == NeutralModes.Explain && point.Spectrum is { Neutrals: [] } spectrum
                && spectrum.Rates.Any(mode => mode.Rate.Magnitude <= mode.Residual));
        Conservation? laws = needsHolding && map.Flow.Conserved is null ? Conservation.Find(map, solve.At, guess) : null;

        // Blurred quantities would hide the noise that automatic tolerances are to follow.
        bool yieldsToNoise = solve.MayLoosen && point.Result.Status == SolveStatus.NoiseFloor && laws is { IsBlurred: true };
        if (laws?.Count > 0 && laws.Count < map.StateSize && !yieldsToNoise)
        {
            if (laws.TestOverLongSteps(map, solve.At.Root) is { } slow)
            {
                return point with { Result = new SteadyResult(SolveStatus.Undetermined, slow, point.Result.BestState) };
            }

            map.Flow.Conserved = laws;
            solve.Reset();
            stability.Reset();
            return Propose(point.Point, goal, neutralModes);
        }

        return point;
    }
}
