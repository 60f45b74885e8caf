namespace EquationFree;

/// <summary>
/// Solves the zero-derivative condition <c>Δ^(m+1) v = 0</c> (Gear, Kaper, Kevrekidis and Zagaris, 2005) at one order m and
/// the map's present step, and classifies the root.
/// </summary>
internal sealed class FixedOrderSolve(LiftMap map, LiftOptions options, RootSearch search, RootClassifier classifier)
{
    /// <summary>
    /// Near its root the default solver gets the first number of bursts, and the second for each slaved value up to the third.
    /// That is several times what a solve needs.
    /// </summary>
    private const int LeastPatience = 30, PerValue = 3, MostValues = 50;

    public int Order { get; set; }

    /// <summary>The root, or the nearest miss. Until a solve ends it may hold that solve's guess.</summary>
    public double[] Point { get; } = new double[map.Size];

    /// <summary>The bursts that a solve gets if it starts near its root.</summary>
    public int Patience =>
        options.Solver.StepsByModel ? LeastPatience + (PerValue * Math.Min(map.Free, MostValues)) : options.MaxBursts;

    /// <summary>
    /// Solves from a guess that may be far off, by way of a presolve at order 0: its bursts cost least, and it has no spurious
    /// roots.
    /// </summary>
    /// <param name="start">The guess.</param>
    /// <param name="throwsIfRefused">Whether a refusal of the guess itself is thrown, instead of being a status.</param>
    public LiftOutcome FromAfar(ReadOnlySpan<double> start, bool throwsIfRefused = false)
    {
        bool presolves = Order > 0 && options.Solver.PresolvesAtOrderZero;
        if (!search.TryStart(start, presolves ? 1 : Order + 1, presolves))
        {
            return throwsIfRefused && search.Status == SolveStatus.Refused ? throw search.Linearization.LastRefusal! : Finish();
        }

        if (presolves)
        {
            search.Run(options.Solver);
            if (search.Status == SolveStatus.Converged)
            {
                search.Continue(Order + 1);
            }
        }

        return Finish();
    }

    /// <summary>Takes a search that has been started to its end.</summary>
    public LiftOutcome Finish()
    {
        Complex[] multipliers = search.Run(options.Solver);
        SolveStatus status = classifier.Classify(search.Status!.Value);
        search.Linearization.Root.CopyTo(Point);
        return new(status, Explain(status), search.Linearization.Error, Order, map.Step, classifier.Warnings, multipliers);
    }

    public string Explain(SolveStatus status) => LiftAdvice.For(status, map, search.Linearization);
}
