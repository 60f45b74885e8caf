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
        options.Tolerance.Validate();
        if (guess.IsEmpty || BurstValidation.IndexOfNonFinite(guess) >= 0 || options.MaxEvaluations < 1)
        {
            throw new ArgumentException("A solve needs a guess of one or more finite values, and at least one evaluation.");
        }

        var search = new RootSearch(
            new UserMap(map, guess.Length, options, cancellationToken), new SearchPolicy(PairCapacity, SlowModes.Always));
        search.Begin(options.MaxEvaluations);
        search.TryStart(guess, 1);
        Complex[] multipliers = search.Run(this);
        SolveStatus status = search.Status!.Value;
        Linearization found = search.Linearization;
        return new FixedPointResult(status, Explain(status, found), [.. found.Root], found.Error, search.Bursts, multipliers);
    }

    private static string Explain(SolveStatus status, Linearization found) => status switch
    {
        SolveStatus.Converged => "Converged.",
        SolveStatus.BudgetSpent => "The evaluations ran out. Allow more, or try another solver or a better guess.",
        SolveStatus.Diverged => "The iterates diverge. Try a better guess, or a solver other than the plain iteration.",
        SolveStatus.Stalled => "The residual stopped falling. There may be no fixed point near the guess; try another.",
        SolveStatus.NoiseFloor =>
            Invariant($"Noise in the map leaves an error of {Figure.Of(found.Error)} tolerances. Loosen them."),
        SolveStatus.NoResponse =>
            "F(x) − x does not respond to a change of x, so it fixes no point. Check the map, or try another guess.",
        SolveStatus.Undetermined => Invariant(
            $"The map has a multiplier of 1, mostly in component {found.SlowestMode.MainValue}, so no fixed point is isolated here. Remove what it conserves, or try another guess."),
        _ => $"The map refused the points that were tried. Try another guess. {found.LastRefusal?.Message}",
    };

    private sealed class UserMap(VectorMap map, int size, FixedPointOptions options, CancellationToken cancellationToken)
        : IteratedMap(0, size, options.Tolerance)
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
