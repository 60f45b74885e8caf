namespace EquationFree;

/// <summary>
/// The start of a branch and the first step from it, which has no chord to go by. That step changes the parameter. On
/// or near a fold that fails, and it follows the eigenvector that is nearest to neutral, which is the tangent there.
/// </summary>
internal sealed class BranchStart(ArclengthMap map, BranchCorrector corrector)
{
    /// <summary>A tenth of the most of the range that a step may cover, since this one has no slope to predict with.</summary>
    public const double FirstStep = 0.004;

    /// <summary>Empirical: a step along the eigenvector is this many times as long, as a share of the state.</summary>
    private const double AlongFactor = 5;

    /// <summary>A first step has left along the eigenvector if it went this many times as far that way as in λ.</summary>
    private const double MostlyAlong = 10;

    /// <summary>A start that is within this share of the guess is the one that was meant, so no fold is looked for.</summary>
    private const double Stayed = 0.01;

    /// <summary>
    /// The first point must be this near its prediction, until this many cuts have shown the branch to be that steep.
    /// </summary>
    private const double Near = 0.1;
    private const int StrictCuts = 4;

    /// <summary>A λ within this of an edge is on it, but for rounding.</summary>
    private const double OnEdge = 1e-12;

    /// <summary>How far the start may move to meet a fold, as a share of the range.</summary>
    private const double Leeway = 1e-4;

    /// <summary>Whether an eigenvalue of the start is zero, so that the parameter may not tell the two ways apart.</summary>
    private bool isSingular;
    private ExtendedPoint origin;
    private StateDirection? slowest;

    /// <summary>The first point that was found after the start.</summary>
    private ExtendedPoint? taken;

    /// <summary>Whether the start is singular, and no first step has left it other than along its eigenvector.</summary>
    public bool MayBeOnFold => slowest is not null && isSingular
        && (taken is not { } first || Math.Abs(Along(first)) > MostlyAlong * Math.Abs(first.Lambda - origin.Lambda));

    public bool IsSingularOnEdge => isSingular && origin.IsOnEdge;

    public void Note(ExtendedPoint? point) => taken ??= point;

    /// <summary>Whether the first point is as neutral as the start, so that neither is isolated.</summary>
    public bool IsInFamily(BranchNode first) => isSingular && first.Spectrum?.Neutrals.Length > 0;

    public BranchNode Start(double[] state, double parameter)
    {
        var guess = new ExtendedPoint(state, map.Range.ToLambda(parameter));
        map.Fix(parameter);
        BranchNode start = corrector.FromGuess(guess);
        double typical = map.Flow.Asked.TypicalSize(state);
        bool hasStayed = start.Result.Converged
            && state.Index().All(x => Math.Abs(start.Point[x.Index] - x.Item) < Stayed * (Math.Abs(x.Item) + typical));
        BranchNode? fold = hasStayed ? null : NearFold(guess);
        start = fold ?? start;
        origin = start.Point;
        slowest = start.Spectrum?.SlowestDirection();
        isSingular = fold is not null || start.Spectrum?.Neutrals.Length > 0;
        return start;
    }

    /// <summary>Predicts the first point and sets the plane for it.</summary>
    /// <param name="direction">Which way.</param>
    /// <param name="cuts">How many tries have failed. They take the parameter and the eigenvector in turn.</param>
    /// <param name="step">The step's length.</param>
    public ExtendedPoint Predict(int direction, int cuts, double step)
    {
        double lambda = ParameterRange.Clamp(origin.Lambda + (direction * step)), length = AlongFactor * step;
        if (slowest is not null && (lambda == origin.Lambda || cuts % 2 == 1))
        {
            return PredictAlong(taken is not { } first
                ? (Reached(length) >= Reached(-length) ? direction : -direction) * length
                : (Along(first) > 0 ? -length : length));
        }

        map.Fix(map.Range.ToParameter(lambda));
        return new ExtendedPoint(origin.State, lambda);
    }

    /// <summary>Whether a root is near enough to be the first point, and not on the side that has been followed.</summary>
    public bool Accepts(BranchPath path, ExtendedPoint root, ExtendedPoint guess, int cuts)
    {
        bool isNear = path.Distance(root, guess) < Near;
        bool isInside = ParameterRange.Margin(root.Lambda) > OnEdge;
        return map.FixedParameter is null ? isNear && isInside
            : isSingular ? isNear && (taken is not { } first || path.Inner(root, origin, first, origin) <= 0)
            : isNear || cuts >= StrictCuts;
    }

    /// <summary>A fold that is known to some digits may lie just beyond the true one, where no steady state is near.</summary>
    private BranchNode? NearFold(ExtendedPoint guess)
    {
        if (corrector.SpectrumIfSteady(guess)?.SlowestDirection() is not { } direction)
        {
            return null;
        }

        map.Constrain(guess, direction.Normal(map.Size));
        var found = corrector.FromPrediction(guess, root => Math.Abs(root.Lambda - guess.Lambda) < Leeway, SpectrumGoal.Signs);
        return found.Result.Converged ? found : null;
    }

    private double Along(ExtendedPoint point) =>
        slowest!.Normal(map.Size).Select((value, i) => value * (point[i] - origin[i])).Sum();

    private ExtendedPoint PredictAlong(double length)
    {
        var guess = new ExtendedPoint([.. slowest!.Change.Select((change, i) => origin[i] + (length * change))], origin.Lambda);
        map.Constrain(guess, slowest.Normal(map.Size));
        return guess;
    }

    /// <summary>The λ of the branch this far along the eigenvector.</summary>
    private double Reached(double length) =>
        corrector.FromPrediction(PredictAlong(length), _ => true, SpectrumGoal.Signs) is { Result.Converged: true } trial
            ? trial.Point.Lambda
            : origin.Lambda;
}
