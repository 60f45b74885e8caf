namespace EquationFree;

/// <summary>How a solve ended, with the whole point of its <see cref="SteadyMap"/>.</summary>
internal sealed record SteadyPoint(double[] Point, SteadyResult Result, Spectrum? Spectrum);

/// <summary>
/// Solves <c>φ(z; T) = z</c> by <see cref="BurstRpm"/>, with one model of the Jacobian that every solve adds to. Eigenvalues need
/// a state good to about six digits, so it works to a share of the user's tolerances, as far as the noise allows.
/// </summary>
internal sealed class SteadySolve(SteadyMap map, SteadyOptions options)
{
    private static readonly BurstRpm Method = new();

    // A spectrum shows every slow mode, and can tell a conserved one from a fault. Over a horizon the slow, nonlinear
    // dynamics act, so the Jacobian changes much from point to point.
    private readonly RootSearch search = new(map, new SearchPolicy(
        Math.Clamp(50_000_000 / map.Size, 20, 150),
        options.Eigenvalues > 0 ? SlowModes.Skip : SlowModes.OnSuspicion,
        JacobianModel.Cubic));

    /// <summary>The share of the user's tolerances that the solver works to now.</summary>
    private double share = 1;

    /// <summary>The share that gives six digits.</summary>
    private double usualShare = 1;

    /// <summary>The least share that noise has been seen to allow.</summary>
    private double leastShare;

    public SolveStatus? Status => search.Status;

    public bool MayLoosen => options.AutomaticTolerances;

    public Linearization At => search.Linearization;

    /// <summary>A search that gets no further, close to its tolerance, has met noise that was measured too low.</summary>
    private bool IsHeldUp => Status is SolveStatus.Stalled or SolveStatus.Diverged or SolveStatus.BudgetSpent
        && At.Error < 30 && search.Bursts < options.MaxSteps;

    /// <summary>Where the absolute tolerance is the loose one, a relative one that is tight already stays as it is.</summary>
    private double RelativeInUse => Math.Max(
        share * options.RelativeTolerance, Math.Min(options.RelativeTolerance, 1e-6) * Math.Min(1, share / usualShare));

    /// <summary>
    /// From the user's guess. If Newton's method gets nowhere from there, the simulator first runs for a while.
    /// </summary>
    public void FromGuess(double[] guess)
    {
        double size = Vectors.Largest(guess.AsSpan(0, map.StateSize));
        double looseness = Math.Max(options.RelativeTolerance, size > 0 ? Math.Min(1e-2, options.AbsoluteTolerance / size) : 0);
        usualShare = options.Eigenvalues == 0 ? 1 : Math.Min(1, 1e-6 / looseness);
        SetShare(usualShare);
        search.Begin(options.MaxSteps);
        Solve(guess);
        if (Status == SolveStatus.Refused && search.Bursts == 1)
        {
            throw At.LastRefusal!;
        }

        if (Status is SolveStatus.Stalled or SolveStatus.Diverged && Relax(guess) is { } relaxed)
        {
            search.Invalidate(Scope.Everything);
            Solve(relaxed);
        }
    }

    /// <summary>From a guess that is close, so with a small budget.</summary>
    /// <param name="guess">The guess.</param>
    /// <param name="tightening">A factor on the usual tolerances.</param>
    /// <param name="isWorthHaving">Is shown a rough root. If it says no, the solve stops there.</param>
    public void FromPrediction(double[] guess, double tightening, Func<ReadOnlySpan<double>, bool> isWorthHaving)
    {
        SetShare(usualShare * tightening);
        search.Begin(Math.Min(options.MaxSteps, 40 + (2 * Math.Min(map.Size, 150))));
        search.TryStart(guess, 1, isPresolve: true);
        search.Run(Method);
        if (Status == SolveStatus.Converged && isWorthHaving(At.Root))
        {
            search.Reopen();
            search.Run(Method);
        }

        LoosenWhileNoisy();
    }

    /// <summary>
    /// With automatic tolerances, solves again at looser ones for as long as measured noise is what stops a solve. The
    /// tolerances of a success are kept. A failure changes nothing.
    /// </summary>
    /// <param name="point">The solve that has just ended.</param>
    /// <param name="guess">Its guess.</param>
    /// <param name="again">Makes another, from the nearest miss.</param>
    public SteadyPoint RetryForNoise(SteadyPoint point, double[] guess, Func<double[], SteadyPoint> again)
    {
        (SteadyOptions before, double shareBefore) = (options, leastShare);
        double size = Vectors.Largest(guess.AsSpan(0, map.StateSize));
        for (int round = 0; MayLoosen && round < AutomaticTolerance.MostRounds
            && point.Result.Status == Status && (Status == SolveStatus.NoiseFloor || IsHeldUp)
            && AutomaticTolerance.After(search, map, size) is { } looser; round++)
        {
            (double relative, double absolute) = map.Flow.Asked = looser.OrLooser(options.Tolerance);
            (options, leastShare) = (options with { RelativeTolerance = relative, AbsoluteTolerance = absolute }, 1);
            point = again(point.Point);
        }

        if (!point.Result.Converged)
        {
            (options, leastShare, map.Flow.Asked) = (before, shareBefore, before.Tolerance);
        }

        return point;
    }

    /// <summary>Makes a point the iterate, for one step, without solving. False if it is refused.</summary>
    public bool TryVisit(double[] point)
    {
        search.Begin(options.MaxSteps);
        return search.TryStart(point, 1);
    }

    /// <summary>Learns the products behind a spectrum, in units.</summary>
    public void LearnProducts(IEnumerable<(double[] Input, double[] Output)> products) => search.LearnProducts(products);

    /// <inheritdoc cref="RootSearch.SetConstraintRow"/>
    public void SetConstraintRow(ReadOnlySpan<double> row) => search.SetConstraintRow(row);

    public void Invalidate(Scope scope) => search.Invalidate(scope);

    /// <summary>The map itself has changed, so nothing that was learnt of it holds.</summary>
    public void Reset()
    {
        leastShare = 0;
        search.Invalidate(Scope.Everything);
    }

    /// <summary>Judges the root again, now that the model knows the slow modes, and goes on if it is not good enough.</summary>
    /// <returns>Whether the root has moved by so much that its spectrum is out of date.</returns>
    public bool Refine(Spectrum spectrum)
    {
        double[] before = [.. At.Root];
        double claimed = At.Error;
        search.Allow(search.Bursts + options.MaxSteps);
        if (spectrum.Growth > 10)
        {
            // The residual of a direction that grows so much hides those of the others, until it has been corrected.
            search.TryStart(before, 1);
        }
        else
        {
            search.Reopen();
        }

        search.Run(Method);
        bool hasMoved = spectrum.Jacobian.Scale.Where(
            (size, i) => Math.Abs(At.Root[i] - before[i]) > Math.Max(1e-7 * size, claimed * map.ToleranceOf(before[i]))).Any();
        if (Status == SolveStatus.NoiseFloor && share < 1)
        {
            Solve(before);
        }

        return hasMoved;
    }

    /// <summary>Whether the iterate has another image in the next horizon. One step.</summary>
    public bool DependsOnTime()
    {
        var later = new OrbitBuffer(map);
        At.Orbit[0].CopyTo(later.Start);
        return At.TryRun(later, 1, elapsed: 1) && Enumerable.Range(0, map.StateSize).Any(
            i => Math.Abs(later[1][i] - At.Orbit[1][i]) > 10 * (map.Flow.Asked.Of(At.Orbit[1][i]) + At.NoiseOf(i)));
    }

    /// <summary>The result at the root, with this status.</summary>
    public SteadyPoint Conclude(SolveStatus status, List<string> warnings, Spectrum? spectrum = null, bool? stable = null)
    {
        double[] point = map.Exact(At.Root), state = point[..map.StateSize];
        if (map.Flow.Conserved is { } laws && status == SolveStatus.Converged)
        {
            warnings.Add(SteadyAdvice.Conserved(laws.Count));
            warnings.AddRange(laws.Drift(state, map.Flow.Asked) > 1 ? [SteadyAdvice.Drifts] : []);
        }

        var result = new SteadyResult(status, SteadyAdvice.For(status, At), state)
        {
            SolverError = Math.Max(share, options.RelativeTolerance > 0 ? RelativeInUse / options.RelativeTolerance : 0)
                * At.Error,
            Tolerance = options.Tolerance,
            Eigenvalues = spectrum?.Rates ?? [],
            Stable = stable,
            Warnings = warnings,
            Verified = map.Flow.Conserved is not null && status == SolveStatus.Converged ? Claims.Conservation : Claims.None,
        };
        return new SteadyPoint(point, result, spectrum);
    }

    private void Solve(double[] guess)
    {
        search.TryStart(guess, 1);
        search.Run(Method);
        LoosenWhileNoisy();
    }

    /// <summary>If noise stops a solve at a share of the user's tolerances, it goes on at a larger share.</summary>
    private void LoosenWhileNoisy()
    {
        if ((Status == SolveStatus.NoiseFloor || IsHeldUp) && share != 1)
        {
            search.Allow(Math.Min(options.MaxSteps, search.Budget + 40));
            SetShare(leastShare = share * Math.Clamp(5 * At.Error, 10, 1e6));
            Solve([.. At.Root]);
        }
    }

    private void SetShare(double value)
    {
        share = Math.Min(1, Math.Max(leastShare, value));
        search.SetTolerance(new Tolerance(RelativeInUse, share * options.AbsoluteTolerance));
    }

    /// <summary>The point after fifty horizons; null if it cannot be run so far.</summary>
    private double[]? Relax(double[] guess)
    {
        var orbit = new OrbitBuffer(map);
        guess.CopyTo(orbit.Start);
        for (int k = 0; k < 50; k++)
        {
            if (!At.TryRun(orbit, 1))
            {
                return null;
            }

            orbit[1].CopyTo(orbit.Start);
        }

        return [.. orbit[0]];
    }
}
