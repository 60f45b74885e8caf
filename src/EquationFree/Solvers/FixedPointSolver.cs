namespace EquationFree;

/// <summary>
/// Computes <c>F(point)</c>. It refuses a point by giving NaN or by throwing <see cref="StateRefusedException"/>.
/// </summary>
/// <param name="point">The argument.</param>
/// <param name="image">Receives the value.</param>
public delegate void VectorMap(ReadOnlySpan<double> point, Span<double> image);

/// <summary>A solver that also finds a fixed point of any map.</summary>
public abstract record FixedPointSolver : Solver
{
    private protected FixedPointSolver()
    {
    }

    /// <summary>Finds <c>x = F(x)</c>, stable or not. Nothing carries over from one call to the next.</summary>
    /// <exception cref="ArgumentException">The guess or the options make no sense.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public FixedPointResult Solve(
        VectorMap map, ReadOnlySpan<double> guess, FixedPointOptions? options = null,
            CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(map);
        options ??= new FixedPointOptions();
        IteratedMap.CheckTolerances(options.RelativeTolerance, options.AbsoluteTolerance);
        if (guess.IsEmpty || BurstValidation.IndexOfNonFinite(guess) >= 0 || options.MaxEvaluations < 1)
        {
            throw new ArgumentException("A solve needs a guess of one or more finite values, and at least one evaluation.");
        }

        var search = new RootSearch(
            new UserMap(map, guess.Length, options, cancellationToken), Pairs)
        { Estimator = { Thorough = true } };
        search.Evaluator.Begin(options.MaxEvaluations);
        var multipliers = search.TryStart(guess, 1, isOpening: false) ? Run(search) : [];
        return new FixedPointResult(
            search.Status!.Value, Explain(search), search.Root, search.Error, search.Evaluator.Bursts, multipliers);
    }

    private static string Explain(RootSearch search) => search.Status switch
    {
        SolveStatus.Converged => "Converged.",
        SolveStatus.BudgetSpent => "The evaluations ran out. Allow more, or try another solver or a better guess.",
        SolveStatus.Diverged => "The iterates diverge. Try a better guess, or a solver other than the plain iteration.",
        SolveStatus.Stalled => "The residual stopped falling. There may be no fixed point near the guess; try another.",
        SolveStatus.NoiseFloor =>
            Invariant($"Noise in the map leaves an error of {Figure.Of(search.Error)} tolerances. Loosen them."),
        SolveStatus.NoResponse =>
            "F(x) − x does not respond to a change of x, so it fixes no point. Check the map, or try another guess.",
        SolveStatus.Undetermined => Invariant(
            $"The map has a multiplier of 1, mostly in component {search.Audit.SlowestValue}, so no fixed point is isolated here. Remove what it conserves, or try another guess."),
        _ => $"The map refused the points that were tried. Try another guess. {search.Evaluator.LastRefusal?.Message}",
    };

    private sealed class UserMap(VectorMap map, int size, FixedPointOptions options, CancellationToken cancellationToken)
        : IteratedMap(0, size, options.RelativeTolerance, options.AbsoluteTolerance)
    {
        public override void Apply(ReadOnlySpan<double> start, int elapsed, Span<double> images)
        {
            cancellationToken.ThrowIfCancellationRequested();
            images.Fill(double.NaN);
            map(start, images);
            if (BurstValidation.IndexOfNonFinite(images) is >= 0 and int bad)
            {
                throw new StateRefusedException(Invariant($"It gave {images[bad]} for component {bad}."));
            }
        }
    }
}
