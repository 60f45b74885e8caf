namespace EquationFree;

/// <summary>Holds steady states to the simulator's bounds and periods.</summary>
internal static class SteadyDomain
{
    /// <summary>
    /// The horizons for which the simulator runs before a second search, as many as after a search that stalls.
    /// </summary>
    private const int RelaxingSteps = 50;

    /// <summary>
    /// A search whose root is within the bounds, or that fails. Newton's method may leap past a root inside to one beyond, so
    /// there is a second search from where the simulator itself goes.
    /// </summary>
    /// <param name="map">The map.</param>
    /// <param name="solve">The solve behind the search.</param>
    /// <param name="guess">The user's guess.</param>
    /// <param name="find">Searches from a point.</param>
    public static SteadyPoint Search(SteadyMap map, SteadySolve solve, double[] guess, Func<double[], SteadyPoint> find)
    {
        SteadyPoint found = find(guess);
        if (map.Flow.Description.Domain is not { } domain)
        {
            return found;
        }

        if (Beyond(found.Result, map.Flow) is { } beyond)
        {
            solve.Reset();
            SteadyPoint? second = Relax(map, domain, guess) is { } relaxed ? find(relaxed) : null;
            found = second is { Result.Converged: true } && Beyond(second.Result, map.Flow) is null
                ? second
                : found with { Result = beyond, Spectrum = null };
        }

        SteadyResult turned = found.Result.With(domain.Near(found.Result.BestState, guess), found.Result.Verified);
        return found with { Point = domain.Near(found.Point, guess), Result = turned };
    }

    /// <summary>The result as the caller gets it. One that has no tolerances of its own gets those that were asked for.</summary>
    public static SteadyResult HandOut(SteadyResult result, CountedTimestepper simulator, Tolerance asked, double[] guess)
    {
        SteadyResult copy = result.With([.. result.BestState], result.Verified);
        copy.Tolerance = result.Tolerance == default ? asked : result.Tolerance;
        copy.Warnings = simulator.WithNotices(result.Warnings);
        StateDomain.KeepSigns(copy.BestState, guess, copy.Tolerance, copy.SolverError);
        simulator.Description.Domain?.Confine(copy.BestState, copy.Tolerance);
        return copy;
    }

    /// <summary>The failure that a root beyond a bound is; null for any other result.</summary>
    private static SteadyResult? Beyond(SteadyResult result, FlowMap flow) =>
        result.Converged && flow.Description.Domain is { } domain
        && domain.WorstBeyond(result.BestState, flow.Asked) is >= 0 and int place
            ? new SteadyResult(
                SolveStatus.OutOfBounds,
                $"The steady state near the guess is out of bounds: it has about "
                + $"{domain.Describe(flow.Description, place, result.BestState[place])}. Check the bounds and the parameters, "
                + "or try another guess.",
                result.BestState)
            : null;

    /// <summary>Null if the simulator leaves the bounds, or refuses a step.</summary>
    private static double[]? Relax(SteadyMap map, StateDomain domain, double[] guess)
    {
        FreshSteps steps = map.Flow.Fresh(map.ParametersAt(guess));
        double[]? state = guess[..map.StateSize];
        for (int k = 0; k < RelaxingSteps && state is not null; k++)
        {
            state = steps.Run(state, map.Flow.Horizon) is { } next && domain.WorstBeyond(next, map.Flow.Asked) < 0 ? next : null;
        }

        return state is null ? null : [.. state, .. guess[map.StateSize..]];
    }
}
