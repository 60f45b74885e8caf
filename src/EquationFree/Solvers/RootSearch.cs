namespace EquationFree;

/// <summary>
/// Finds roots of one <see cref="IteratedMap"/>, one after another, and keeps what it learns of the Jacobian from each to
/// the next. This is the face for whoever owns the search. A solver sees an <see cref="Iteration"/>, and whoever examines a
/// root sees the <see cref="Linearization"/>. No other part of the search is known outside this folder.
/// </summary>
internal sealed class RootSearch
{
    private readonly Evaluator evaluator;
    private readonly ErrorEstimator estimator;
    private readonly Termination termination;
    private readonly Iteration iteration;

    public RootSearch(IteratedMap map, SearchPolicy policy)
    {
        evaluator = new Evaluator(map, policy);
        estimator = new ErrorEstimator(evaluator, policy);
        termination = new Termination(evaluator, estimator);
        iteration = new Iteration(evaluator, estimator, termination);
        Linearization = new Linearization(evaluator, estimator, termination);
        Invalidate(Scope.Everything);
    }

    public Linearization Linearization { get; }

    /// <inheritdoc cref="Termination.Status"/>
    public SolveStatus? Status => termination.Status;

    /// <summary>The most bursts since <see cref="Begin"/>.</summary>
    public int Budget => evaluator.Budget;

    /// <summary>The bursts spent since then.</summary>
    public int Bursts => evaluator.Bursts;

    /// <inheritdoc cref="NoiseEstimator.IsPatchy"/>
    public bool ExpectsPatchyNoise => estimator.Noise.IsPatchy;

    /// <summary>Counts bursts from zero, up to this many, and forgets the last refusal.</summary>
    public void Begin(int budget) => evaluator.Begin(budget);

    /// <summary>Changes the budget, and keeps the count.</summary>
    public void Allow(int budget) => evaluator.Budget = budget;

    /// <summary>Counts bursts that were made outside the search.</summary>
    public void Charge(int bursts) => evaluator.Bursts += bursts;

    /// <summary>Changes the budget until the result is disposed.</summary>
    public BudgetLimit Limit(int budget)
    {
        var limit = new BudgetLimit(this, Budget);
        Allow(budget);
        return limit;
    }

    public void SetTolerance(Tolerance tolerance)
    {
        evaluator.Map.Tolerance = tolerance;
        Invalidate(Scope.NoiseFloor);
    }

    public void Invalidate(Scope scope) => estimator.Invalidate(scope);

    /// <summary>The map has been found to have an error that close samples miss. That holds for the rest of its life.</summary>
    /// <param name="leastNoise">The least noise of one application in each free value, if any is known.</param>
    public void ExpectPatchyNoise(double[] leastNoise)
    {
        (estimator.Noise.IsPatchy, estimator.Noise.Least) = (true, leastNoise);
        Invalidate(Scope.Measurements);
    }

    /// <summary>That least noise belongs to one place.</summary>
    public void ForgetLeastNoise() => estimator.Noise.Least = [];

    /// <summary>Starts on a new problem, with whatever has been learnt. False if the point could not be run.</summary>
    /// <param name="point">The first iterate.</param>
    /// <param name="power">The power of the difference.</param>
    /// <param name="isPresolve">Whether it is enough to come much closer to the root, with no estimate of the error.</param>
    public bool TryStart(ReadOnlySpan<double> point, int power, bool isPresolve = false)
    {
        point.CopyTo(termination.Root);
        estimator.BeginSearch();
        if (!termination.TryFirstPoint(point, power))
        {
            return false;
        }

        evaluator.JumpToProbe();
        termination.Begin(isPresolve);
        return true;
    }

    /// <summary>After a start: the residual is known by other means to respond there, so no probe need show it.</summary>
    public void AcceptResponseEvidence() => estimator.HasOutsideEvidence = true;

    /// <summary>Lets a solver take the search to its end, unless it has ended.</summary>
    /// <returns>The multipliers of the plain map that the solver found, largest first.</returns>
    public Complex[] Run(Solver solver) => Status is null ? solver.Run(iteration) : [];

    /// <summary>Starts from the root just found, at another power.</summary>
    public void Continue(int power)
    {
        estimator.Noise.Measure();

        // The root includes a last correction that was never run. If the map refuses it, the last iterate serves.
        if (termination.TryFirstPoint(termination.Root, power) || termination.TryFirstPoint(evaluator.Current[0], power))
        {
            evaluator.Learn(moveThere: true);
            termination.Begin(isPresolve: false);
        }
    }

    /// <summary>Takes up a finished search again from its last iterate, for no burst.</summary>
    public void Reopen()
    {
        Invalidate(Scope.NoiseFloor);
        termination.Begin(isPresolve: false);
    }

    /// <summary>Learns products <c>input → A input</c>, in units, that were measured at the iterate by other means.</summary>
    public void LearnProducts(IEnumerable<(double[] Input, double[] Output)> products)
    {
        foreach ((double[] input, double[] output) in products.Take(evaluator.Model.Pairs.Capacity))
        {
            evaluator.Model.Learn(input, output, distance: 0);
        }
    }

    /// <summary>The last row of the map's Jacobian has become this, in units. The pairs are corrected for it.</summary>
    public void SetConstraintRow(ReadOnlySpan<double> row) => evaluator.Model.Pairs.ReplaceLastRow(row);

    public readonly struct BudgetLimit(RootSearch search, int budgetBefore) : IDisposable
    {
        public void Dispose() => search.Allow(budgetBefore);
    }
}
