namespace EquationFree;

/// <summary>What is done about multipliers that cannot be told from 1.</summary>
internal enum NeutralModes
{
    /// <summary>Nothing: the root is refined like any other.</summary>
    Ignore,

    /// <summary>The root is kept as it is, and is not called stable. Conserved quantities are held from then on.</summary>
    Hold,

    /// <summary>
    /// The root is kept as it is. The modes are left aside if they are conserved quantities, and a warning says so.
    /// </summary>
    Explain,
}

/// <summary>
/// Finds the spectrum at the root of a <see cref="SteadySolve"/>. The products behind it show the solver's model every slow
/// mode, so the root is then judged again, and if it moves, the spectrum is found anew.
/// </summary>
internal sealed class StabilityAnalysis(SteadyMap map, SteadyOptions options, SteadySolve solve)
{
    /// <summary>A root that still moves after this many spectra keeps the last. One more than is usually needed.</summary>
    private const int MostPasses = 3;

    /// <summary>A state that a short step moves by this many tolerances is not at rest. Its error explains far fewer.</summary>
    private const double Moving = 1e3;

    /// <summary>
    /// A correction of this many tolerances along a neutral direction is a drift, and more than noise makes of it.
    /// </summary>
    private const double Drifting = 1e4;

    private Spectrum? lastSpectrum;
    private DifferenceFit? fit;
    private DifferenceFit? sharpFit;

    /// <summary>The size of the differences is to be tried again at the next root.</summary>
    public void Recalibrate() => fit = sharpFit = null;

    /// <summary>The map itself has changed, so the last eigenvectors are no guide either.</summary>
    public void Reset() => (fit, sharpFit, lastSpectrum) = (null, null, null);

    /// <summary>The result of the solve that has just ended, with its stability if it has converged.</summary>
    public SteadyPoint Analyse(SpectrumGoal goal, NeutralModes neutralModes)
    {
        List<string> warnings = [];
        for (int pass = 1; solve.Status == SolveStatus.Converged && options.Eigenvalues > 0; pass++)
        {
            Spectrum spectrum;
            try
            {
                spectrum = MeasureSurely(goal);
                warnings = goal == SpectrumGoal.Report && MovesWithinHorizon(spectrum) ? [SteadyAdvice.Periodic] : [];
            }
            catch (StateRefusedException refusal)
            {
                return solve.Conclude(SolveStatus.Converged,
                    [$"Stability is not known, since the simulator refuses small changes of this state. {refusal.Message}"]);
            }

            ShareProducts(spectrum);
            bool isNeutral = spectrum.Neutrals.Length > 0;
            if (isNeutral && neutralModes != NeutralModes.Ignore)
            {
                return WithNeutralModes(spectrum, warnings, explains: neutralModes == NeutralModes.Explain);
            }

            bool hasMoved = solve.Refine(spectrum);
            if (solve.Status == SolveStatus.Converged && (!hasMoved || pass == MostPasses))
            {
                return Converged(spectrum, [.. warnings, .. SteadyAdvice.Doubts(spectrum)], mayEscape: isNeutral);
            }
        }

        return solve.Conclude(solve.Status!.Value, warnings);
    }

    /// <summary>
    /// A sign that has become unsure gets a new trial of the differences, and the dearer kind if those are better.
    /// </summary>
    private Spectrum MeasureSurely(SpectrumGoal goal)
    {
        bool wasSure = lastSpectrum?.Modes.AreSure != false;
        Spectrum spectrum = Measure(goal, isSharp: goal == SpectrumGoal.SharpEvent);
        if (goal >= SpectrumGoal.Event || !wasSure || spectrum.Modes.AreSure || spectrum.Neutrals.Length > 0)
        {
            return spectrum;
        }

        Recalibrate();
        return Measure(goal, isSharp: true);
    }

    private Spectrum Measure(SpectrumGoal goal, bool isSharp)
    {
        bool precise = isSharp || goal == SpectrumGoal.Event || map.StateSize <= Spectrum.SmallState;
        double[]? focus = goal >= SpectrumGoal.Event ? lastSpectrum?.ChangeNearestAxis() : null;
        var jacobian = FiniteDifferenceJacobian.At(map, solve, precise, isSharp ? sharpFit ?? fit : fit, focus);
        if (jacobian.Fit != sharpFit)
        {
            fit = jacobian.Fit;
            sharpFit = isSharp ? jacobian.Sharpen() : sharpFit;
        }

        lastSpectrum = new Spectrum(jacobian, goal, options.Eigenvalues, lastSpectrum);
        if (goal == SpectrumGoal.Report && jacobian.Dealiasing.After is not null)
        {
            lastSpectrum.Dealias();
        }

        return lastSpectrum;
    }

    /// <summary>The short step that fixes the frequencies also tells a periodic orbit from a steady state.</summary>
    private bool MovesWithinHorizon(Spectrum spectrum) => spectrum.Jacobian.Dealiasing.After is { } after
        && after.Index().Any(x => Math.Abs(x.Item - solve.At.Root[x.Index]) > Moving * map.Flow.Asked.Of(x.Item));

    /// <summary>Gives the solver's model the products of the spectrum, at the length at which they were measured.</summary>
    private void ShareProducts(Spectrum spectrum)
    {
        double[] units = [.. solve.At.Scaling.Units];
        double[] lengths = [.. spectrum.Jacobian.Scale.Select(s => s * spectrum.Jacobian.Increment * Math.Sqrt(map.StateSize))];
        double[] InUnits(double[] state, double[] further) =>
            [.. state.Zip(lengths, (value, length) => value * length).Concat(further).Select((x, i) => x / units[i])];
        solve.LearnProducts(spectrum.Products.Select(product => (
            InUnits(product.Direction, new double[map.Size - map.StateSize]),
            InUnits(product.Image, map.FurtherResponse(product.Direction, lengths)))));
    }

    /// <summary>
    /// The solver's steps are sums of the simulator's own, so they have kept whatever linear quantity it conserves. But if
    /// the residual has a part along the neutral direction, the state drifts there and is not steady.
    /// </summary>
    private SteadyPoint WithNeutralModes(Spectrum spectrum, List<string> warnings, bool explains)
    {
        int count = spectrum.Neutrals.Length;
        string neutral = SteadyAdvice.Neutral(count, map.Flow.Description.NameOf(spectrum.MainValue(spectrum.Neutrals[0])));
        bool drifts = solve.At.Correction().Size > Drifting;
        bool standsStill = explains && count == spectrum.Rates.Length && spectrum.Stable is null && !solve.At.HasOwnProduct;
        if (standsStill || drifts)
        {
            SolveStatus status = standsStill ? SolveStatus.NoResponse : SolveStatus.Undetermined;
            return solve.Conclude(status, [.. warnings, neutral], spectrum);
        }

        // Only conserved quantities may be left aside: any other neutral direction may hide a slow escape.
        Conservation? laws = explains ? Conservation.Find(map, solve.At, origin: solve.At.Root) : null;
        bool areConserved = explains && !(laws?.Count < count);
        (string? slow, double seenFor) = laws?.Count > 0 ? (laws.TestOverLongSteps(map, solve.At.Root), laws.SeenFor)
            : areConserved ? Conservation.TestModes(map.Flow, spectrum)
            : default;
        if (slow is not null)
        {
            return new SteadyPoint([.. solve.At.Root], new(SolveStatus.Undetermined, slow, spectrum.Jacobian.State), spectrum);
        }

        string meaning = areConserved
            ? $"{SteadyAdvice.KeptFromGuess} {SteadyAdvice.SeenConserved(seenFor)}"
            : SteadyAdvice.NotConserved;
        return Converged(spectrum, explains ? [.. warnings, $"{neutral} {meaning}"] : warnings, mayEscape: !areConserved);
    }

    private SteadyPoint Converged(Spectrum spectrum, List<string> warnings, bool mayEscape) =>
        solve.Conclude(SolveStatus.Converged, warnings, spectrum, mayEscape && spectrum.Stable == true ? null : spectrum.Stable);
}
