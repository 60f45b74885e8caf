namespace EquationFree;

/// <summary>The direction of the free values that relaxes most slowly.</summary>
/// <param name="Relaxation">The share <c>|1 − μ|</c> by which it relaxes in one application; 1 if nothing is known.</param>
/// <param name="MainValue">The free value that takes most part in it.</param>
/// <param name="IsCurrent">Whether it was measured near the iterate. If not, it is only a guide.</param>
/// <param name="Searches">How many searches there have been, which tells a new finding from an old one.</param>
/// <param name="WasCutShort">Whether the search spent no steps on directions that nothing pointed to, and some are left.</param>
internal readonly record struct SlowMode(double Relaxation, int MainValue, bool IsCurrent, int Searches, bool WasCutShort);

/// <summary>
/// Looks for directions to which the residual hardly responds, since a small residual says nothing of the error along them.
/// It solves <c>(I − A) x = r</c> for a random r. That solve cannot become sure until every slow direction has been learnt.
/// </summary>
internal sealed class SlowModeSearch(
    Evaluator evaluator, NewtonCorrector corrector, ModelSpectrum spectrum, NoiseEstimator noise, SlowModes effort)
{
    /// <summary>A relaxation per application below this cannot be told from none.</summary>
    private const double LeastRelaxation = 1e-8;

    /// <summary>
    /// How much of r, whose values are about 1, may stay unexplained. A slow direction is missed only if its share of r
    /// happens to be as small.
    /// </summary>
    private const double Unexplained = 0.005;

    /// <summary>With up to this many free values the whole search costs little, so it is always made.</summary>
    private const int FewValues = 4;

    /// <summary>With up to this many, half as much may stay unexplained. Empirical: CouplingLiftTests.</summary>
    private const int SeveralValues = 8;

    /// <summary>A learnt relaxation below this, or a solution above the second, points to a slow mode.</summary>
    private const double SuspectRelaxation = 0.05, SuspectSolution = 30;

    /// <summary>
    /// The least share of r that a slow direction is taken to have. Derived: a Gaussian share is smaller in 2% of the cases.
    /// </summary>
    private const double LeastShare = 0.03;

    /// <summary>
    /// The model cannot show a relaxation below this many squares of a probe's error, which is what the regression shrinks a pair
    /// by.
    /// </summary>
    private const double ShrinkageMargin = 10;

    /// <summary>A relaxation above this shows at once that the simulator responds.</summary>
    private const double ClearRelaxation = 0.3;

    private readonly SecantRegression model = evaluator.Model;
    private readonly double[] direction = new double[evaluator.Map.Free];

    public SlowMode Slowest { get; private set; }

    public void Invalidate(Scope scope) => Slowest = Slowest with
    {
        IsCurrent = Slowest.IsCurrent && scope < Scope.Measurements,
        Relaxation = scope < Scope.Neighbourhood ? Slowest.Relaxation : 1,
    };

    /// <summary>Measures the noise and the slowest mode. Returns what is wrong, if anything is.</summary>
    /// <param name="thorough">Whether to probe for as long as it takes, even if nothing points to a slow mode.</param>
    public SolveStatus? Run(bool thorough)
    {
        noise.Measure();
        Slowest = Slowest with { Searches = Slowest.Searches + 1, IsCurrent = Slowest.IsCurrent || effort == SlowModes.Skip };
        if (effort == SlowModes.Skip)
        {
            return null;
        }

        RandomDirection().CopyTo(model.Pairs.Target);
        model.Pairs.ProjectTarget();
        bool isSuspect = noise.SawInertValue || evaluator.Map.Free <= FewValues
            || spectrum.SlowestRelaxation() < SuspectRelaxation;
        using SecantRegression.CurvatureScope nearPairs = model.TrustOnlyNearPairs();
        bool isComplete = Solve(thorough || effort == SlowModes.Always || isSuspect);

        // A real slow mode makes the solution large. A multiplier near 1 without that is an error of the fit.
        int main = TensorPrimitives.IndexOfMaxMagnitude(corrector.Solution);
        double bound = LeastShare / Math.Abs(corrector.Solution[Math.Max(0, main)]);
        double relaxation = Math.Min(1, Math.Max(spectrum.SlowestRelaxation(), bound));
        Slowest = new(relaxation, main, evaluator.HasBudget, Slowest.Searches, WasCutShort: !isComplete);
        double least = Math.Max(LeastRelaxation, ShrinkageMargin * Math.Pow(model.RelativeError(evaluator.ProbeSize, 0), 2));
        return !evaluator.HasBudget ? SolveStatus.BudgetSpent
            : evaluator.NewestPair is null ? SolveStatus.Refused
            : !(FastestRelaxation() > least) ? SolveStatus.NoResponse
            : !(Slowest.Relaxation > least) ? SolveStatus.Undetermined
            : null;
    }

    /// <summary>A change of every free value by about one unit. Each search takes another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> RandomDirection()
    {
        ReadOnlySpan<double> values = evaluator.Current[0][evaluator.Map.Held..], units = evaluator.Scaling.FreeUnits;
        double reach = 2 * evaluator.ProbeSize;
        for (int i = 0, seed = Slowest.Searches; i < direction.Length; i++)
        {
            // Of either sign, unless the value is so small that a probe could take it across zero.
            bool isClearOfZero = Math.Abs(values[i]) > reach * units[i];
            direction[i] = isClearOfZero ? HashRandom.Signed(i, seed) : HashRandom.Outward(values[i], i, seed);
        }

        return direction;
    }

    /// <returns>Whether r has been explained, or as many probes have been spent on it as it takes.</returns>
    private bool Solve(bool thorough)
    {
        corrector.Solve(1);
        int unexplored = evaluator.Map.Free - model.Pairs.Count;
        corrector.Refine(0, Unexplained, probes: evaluator.NewestPair is null || unexplored <= 0 ? 1 : unexplored <= 2 ? 2 : 0);
        if (thorough || Vectors.Largest(corrector.Solution) > SuspectSolution)
        {
            corrector.Refine(0, evaluator.Map.Free <= SeveralValues ? Unexplained / 2 : Unexplained, model.Pairs.Capacity);
            return true;
        }

        return corrector.Solver.Uncertainty <= Unexplained;
    }

    /// <summary>The largest <c>|(I − A) s|</c> over the free part of the pairs, or the first that is clearly not zero.</summary>
    private double FastestRelaxation()
    {
        double largest = 0;
        for (int j = 0, held = evaluator.Map.Held; j < model.Pairs.Count && !(largest > ClearRelaxation); j++)
        {
            largest = Math.Max(largest, TensorPrimitives.Distance(model.Pairs.Inputs(held)[j], model.Pairs.Corrections(held)[j]));
        }

        return largest;
    }
}
