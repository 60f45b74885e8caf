namespace EquationFree;

/// <summary>A steady state as the solver sees it, with the parameter as its last value if it is on a branch.</summary>
internal sealed record SteadyPoint(double[] Point, double Parameter, SteadyResult Result, Spectrum? Spectrum);

/// <summary>Finds steady states with one model of the Jacobian, which each solve and each spectrum adds to.</summary>
internal sealed class SteadySearch
{
    private static readonly BurstRpm Method = new();

    private readonly SteadyMap map;
    private readonly SteadyOptions options;
    private readonly RootSearch search;
    private Spectrum? lastSpectrum;
    private DifferenceFit? fit;
    private int predictions;

    /// <summary>The share of the user's tolerances that the solver works to.</summary>
    private double share = 1;
    private double usualShare = 1;

    /// <summary>The least share that noise has been seen to allow.</summary>
    private double leastShare;

    public SteadySearch(SteadyMap map, SteadyOptions options)
    {
        (this.map, this.options) = (map, options);
        search = new RootSearch(map, Math.Clamp(50_000_000 / map.Size, 20, 150));

        // The spectrum shows every slow direction, and can tell a conserved one from a fault.
        search.Audit.IsLeftToCaller = options.Eigenvalues > 0;
    }

    /// <summary>Where the absolute tolerance is the loose one, a relative one that is tight already stays as it is.</summary>
    private double RelativeInUse => Math.Max(
        share * options.RelativeTolerance, Math.Min(options.RelativeTolerance, 1e-6) * Math.Min(1, share / usualShare));

    /// <summary>
    /// From the user's guess. If Newton's method gets nowhere from there, the simulator first runs for a while.
    /// </summary>
    public SteadyPoint FromGuess(double[] guess, SpectrumGoal goal)
    {
        // Stability and the shape of a branch need a state good to about six digits, if the noise allows as many.
        double size = Vectors.Largest(guess.AsSpan(0, map.Description.Size));
        double looseness = Math.Max(
            options.RelativeTolerance, size > 0 ? Math.Min(1e-2, options.AbsoluteTolerance / size) : 0);
        usualShare = options.Eigenvalues == 0 ? 1 : Math.Min(1, 1e-6 / looseness);
        SetShare(usualShare);
        search.Evaluator.Begin(options.MaxSteps);
        if (!Solve(guess) && search.Status == SolveStatus.Refused && search.Evaluator.Bursts == 1)
        {
            throw search.Evaluator.LastRefusal!;
        }

        if (search.Status is SolveStatus.Stalled or SolveStatus.Diverged && Relax(guess) is { } relaxed)
        {
            search.Estimator.Forget();
            Solve(relaxed);
        }

        SteadyPoint point = search.Status == SolveStatus.Converged && DependsOnTime()
            ? Finish(SolveStatus.Unsteady, null, [])
            : Analyse(goal, mayBeNeutral: true);

        // Conserved quantities are held where they have upset the solve, and on a branch, whose predictions would drift.
        bool needsHolding = point.Result.Status is SolveStatus.Undetermined or SolveStatus.NoiseFloor
            || (map.Range is not null && point.Spectrum?.Neutrals.Length > 0);
        if (needsHolding && map.Conserved is null && Laws(guess) is { Count: > 0 } laws && laws.Count < map.Description.Size)
        {
            (map.Conserved, fit, lastSpectrum, leastShare) = (laws, null, null, 0);
            search.Estimator.Forget();
            return FromGuess(point.Point, goal);
        }

        return point;
    }

    /// <summary>The spectrum at a point that is steady to some five digits; null at any other.</summary>
    public Spectrum? SpectrumIfSteady(double[] point)
    {
        search.Evaluator.Begin(options.MaxSteps);
        double typical = map.TypicalSize(point.AsSpan(..^1));
        bool Moves(int i) =>
            Math.Abs(search.Evaluator.Current[1][i] - point[i]) > map.Asked(point[i]) + (1e-5 * (Math.Abs(point[i]) + typical));
        if (options.Eigenvalues == 0 || !search.TryStart(point, 1, isOpening: false)
            || Enumerable.Range(0, map.Description.Size).Any(Moves))
        {
            return null;
        }

        try
        {
            search.Estimator.Forget();
            search.Audit.MeasureNoise();
            return new Spectrum(Linearisation.At(map, search, precise: false, null), SpectrumGoal.Signs, 0, null);
        }
        catch (StateRefusedException)
        {
            return null;
        }
    }

    /// <summary>From a prediction on a branch, in the plane that the map has been given.</summary>
    /// <param name="guess">The prediction.</param>
    /// <param name="isAcceptable">Asked before steps are spent on the spectrum.</param>
    /// <param name="goal">What is wanted of the spectrum.</param>
    public SteadyPoint FromPrediction(double[] guess, Func<double[], bool> isAcceptable, SpectrumGoal goal)
    {
        // The noise changes along a branch, and a kink that was mistaken for noise must not haunt the rest.
        if (++predictions % 16 == 0 || search.Status == SolveStatus.NoiseFloor)
        {
            search.Audit.Reset();
            fit = null;
        }

        // An error in the state moves an eigenvalue, and so an event, by more than its own size.
        SetShare(usualShare * (goal == SpectrumGoal.Crossing ? 0.03 : 1));
        double[] units = search.Scaling.Units;
        search.Evaluator.Model.Pairs.ReplaceLastRow(
            [.. map.Normal.Select((value, i) => (i + 1 == units.Length ? 1 : 0) - (value * units[i] / units[^1]))]);
        search.Evaluator.Begin(Math.Min(options.MaxSteps, 40 + (2 * Math.Min(map.Size, 150))));
        return Solve(guess, isAcceptable) && !isAcceptable(search.Root)
            ? Finish(SolveStatus.Diverged, null, [])
            : Analyse(goal, mayBeNeutral: false);
    }

    /// <summary>True if a root was found. One that is not worth having is found only roughly.</summary>
    private bool Solve(double[] guess, Func<double[], bool>? isWorthHaving = null)
    {
        for (bool isFirst = true; ; isFirst = false)
        {
            bool isRough = isFirst && isWorthHaving is not null;
            if (search.TryStart(isFirst ? guess : [.. search.Root], 1, isRough))
            {
                Method.Run(search);
            }

            if (isRough && search.Status == SolveStatus.Converged && isWorthHaving!(search.Root))
            {
                search.Reopen();
                Method.Run(search);
            }

            // A search that gets no further, close to the tightened tolerance, has met noise that was measured too low.
            bool isHeldUp = search.Status is SolveStatus.Stalled or SolveStatus.Diverged or SolveStatus.BudgetSpent
                && search.Error < 30 && search.Evaluator.Bursts < options.MaxSteps;
            if (!(search.Status == SolveStatus.NoiseFloor || isHeldUp) || share == 1)
            {
                return search.Status == SolveStatus.Converged;
            }

            search.Evaluator.Budget = Math.Min(options.MaxSteps, search.Evaluator.Budget + 40);
            SetShare(leastShare = share * Math.Clamp(5 * search.Error, 10, 1e6));
        }
    }

    private void SetShare(double value)
    {
        share = Math.Min(1, Math.Max(leastShare, value));
        map.Tolerance = (RelativeInUse, share * options.AbsoluteTolerance);
        search.Audit.ForgetFloor();
    }

    /// <summary>Whether the iterate has another image in the next horizon.</summary>
    private bool DependsOnTime()
    {
        Orbit now = search.Evaluator.Current, later = search.Evaluator.Probe;
        now[0].CopyTo(later[0]);
        return search.Evaluator.TryRun(later, 1, elapsed: 1) && Enumerable.Range(0, map.Description.Size).Any(
            i => Math.Abs(later[1][i] - now[1][i]) > 10 * (map.Asked(now[1][i]) + search.Audit.NoiseOf(i)));
    }

    private double[]? Relax(double[] guess)
    {
        var orbit = new Orbit(0, map.Size);
        guess.CopyTo(orbit[0]);
        for (int k = 0; k < 50; k++, orbit[1].CopyTo(orbit[0]))
        {
            if (!search.Evaluator.TryRun(orbit, 1))
            {
                return null;
            }
        }

        return [.. orbit[0]];
    }

    private Conservation? Laws(double[] origin) =>
        Conservation.Find(map, [.. search.Root], origin[..map.Description.Size], search.Audit.NoiseOf);

    private SteadyPoint Analyse(SpectrumGoal goal, bool mayBeNeutral)
    {
        var warnings = new List<string>();
        for (int pass = 0; search.Status == SolveStatus.Converged && options.Eigenvalues > 0; pass++)
        {
            Linearisation jacobian;
            try
            {
                bool precise = goal == SpectrumGoal.Crossing || map.Description.Size <= Spectrum.SmallState;
                jacobian = Linearisation.At(map, search, precise, fit);
                fit = jacobian.Fit;
                lastSpectrum = new Spectrum(jacobian, goal, options.Eigenvalues, lastSpectrum);
                if (goal == SpectrumGoal.Report && jacobian.Turning.After is { } after)
                {
                    lastSpectrum.Unwind();
                    bool moves = after.Zip(search.Root).Any(x => Math.Abs(x.First - x.Second) > 1e3 * map.Asked(x.First));
                    warnings = moves ? [SteadyAdvice.Periodic] : [];
                }
            }
            catch (StateRefusedException refusal)
            {
                return Finish(SolveStatus.Converged, null,
                    [$"Stability is not known, since the simulator refuses small changes of this state. {refusal.Message}"]);
            }

            lastSpectrum.Teach(search, map);
            if (mayBeNeutral && lastSpectrum.Neutrals is [int neutral, ..])
            {
                return WithNeutral(lastSpectrum, map.Description.NameOf(lastSpectrum.MainValue(neutral)), warnings);
            }

            // With the slow directions known, the error is judged again.
            (double[] before, double claimed) = ([.. search.Root], search.Error);
            search.Evaluator.Budget = search.Evaluator.Bursts + options.MaxSteps;
            if (lastSpectrum.Growth > 10)
            {
                // The residual of a direction that grows so much hides those of the others, until it has been corrected.
                search.TryStart(before, 1, isOpening: false);
            }
            else
            {
                search.Reopen();
            }

            Method.Run(search);
            bool hasMoved = jacobian.Scale.Where((scale, i) => Math.Abs(search.Root[i] - before[i]) > Math.Max(
                1e-7 * scale, claimed * map.ToleranceOf(before[i]))).Any();
            if (search.Status == SolveStatus.NoiseFloor && share < 1)
            {
                Solve(before);
            }

            if (search.Status == SolveStatus.Converged && (!hasMoved || pass == 2))
            {
                return Finish(SolveStatus.Converged, lastSpectrum, [.. warnings, .. SteadyAdvice.Doubts(lastSpectrum)],
                    mayEscape: lastSpectrum.Neutrals.Length > 0);
            }
        }

        return Finish(search.Status!.Value, null, warnings);
    }

    /// <summary>
    /// The solver's steps are sums of the simulator's own, so they have kept whatever linear quantity it conserves. But if
    /// the residual has a part along the neutral direction, the state drifts there and is not steady.
    /// </summary>
    private SteadyPoint WithNeutral(Spectrum spectrum, string name, List<string> warnings)
    {
        search.Corrector.Update(caution: 1, mayProbe: false);
        bool standsStill = map.Range is null && spectrum.Neutrals.Length == spectrum.Rates.Length
            && search.Evaluator.NewestPair < 0;
        string neutral = SteadyAdvice.Neutral(spectrum.Neutrals.Length, name);
        if (standsStill || search.Corrector.Size > 1e4)
        {
            return Finish(standsStill ? SolveStatus.NoResponse : SolveStatus.Undetermined, spectrum, [.. warnings, neutral]);
        }

        // Only conserved quantities may be left aside: any other neutral direction may hide a slow escape. A branch
        // shows by its first step what it has started on.
        bool areConserved = map.Range is null && !(Laws(search.Root)?.Count < spectrum.Neutrals.Length);
        string meaning = areConserved ? SteadyAdvice.KeptFromGuess : SteadyAdvice.NotConserved;
        return Finish(
            SolveStatus.Converged, spectrum, map.Range is null ? [.. warnings, $"{neutral} {meaning}"] : warnings, !areConserved);
    }

    private SteadyPoint Finish(SolveStatus status, Spectrum? spectrum, List<string> warnings, bool mayEscape = false)
    {
        double[] point = [.. search.Root];
        double parameter = map.ParameterAt(point);
        if (map.FixedParameter is not null)
        {
            point[^1] = map.Range!.Inner(parameter);
        }

        if (map.Conserved is { } laws && status == SolveStatus.Converged)
        {
            warnings.Add(SteadyAdvice.Conserved(laws.Count));
            warnings.AddRange(laws.Drift(point[..map.Description.Size], map) > 1 ? [SteadyAdvice.Drifts] : []);
        }

        var result = new SteadyResult(status, SteadyAdvice.For(status, search), point[..map.Description.Size])
        {
            SolverError = Math.Max(share, options.RelativeTolerance > 0 ? RelativeInUse / options.RelativeTolerance : 0)
                * search.Error,
            Eigenvalues = spectrum?.Rates ?? [],
            Stable = status == SolveStatus.Converged && !(mayEscape && spectrum?.Stable == true) ? spectrum?.Stable : null,
            Warnings = warnings,
        };
        return new SteadyPoint(point, parameter, result, spectrum);
    }
}
