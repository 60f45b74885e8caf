namespace EquationFree;

/// <summary>
/// The start of a branch and the first step from it, which has no chord to go by. That step changes the parameter. On
/// or near a fold that fails, and it follows the eigenvector that is nearest to neutral, which is the tangent there.
/// </summary>
internal sealed class Departure(SteadyMap map, SteadySearch search)
{
    public const double FirstStep = 0.004;

    /// <summary>How far the start may move to meet a fold, as a share of the range.</summary>
    private const double Leeway = 1e-4;

    /// <summary>Whether an eigenvalue of the start is zero, so that the parameter may not tell the two ways apart.</summary>
    private bool isSingular;
    private double[] origin = [];
    private Direction? slowest;

    /// <summary>The first point that was found after the start.</summary>
    private double[]? taken;

    /// <summary>Whether the start is singular, and no first step has left it other than along its eigenvector.</summary>
    public bool MayBeOnFold => slowest is not null && isSingular
        && (taken is null || Math.Abs(Along(taken)) > 10 * Math.Abs(taken[^1] - origin[^1]));

    public bool IsSingularOnEdge => isSingular && origin[^1] is 1 or 2;

    public void Note(double[]? point) => taken ??= point;

    /// <summary>Whether the first point is as neutral as the start, so that neither is isolated.</summary>
    public bool IsInFamily(SteadyPoint first) => isSingular && first.Spectrum?.Neutrals.Length > 0;

    public SteadyPoint Start(double[] state, double parameter)
    {
        double[] guess = [.. state, map.Range!.Inner(parameter)];
        map.Fix(parameter);
        SteadyPoint start = search.FromGuess(guess, SpectrumGoal.Signs);
        double typical = map.TypicalSize(state);
        bool hasStayed = start.Result.Converged
            && state.Index().All(x => Math.Abs(start.Point[x.Index] - x.Item) < 0.01 * (Math.Abs(x.Item) + typical));
        SteadyPoint? fold = hasStayed ? null : NearFold(guess);
        start = fold ?? start;
        (origin, slowest) = (start.Point, start.Spectrum?.SlowestDirection());
        isSingular = fold is not null || start.Spectrum?.Neutrals.Length > 0;
        return start;
    }

    /// <summary>Predicts the first point and sets the plane for it.</summary>
    /// <param name="direction">Which way.</param>
    /// <param name="cuts">How many tries have failed. They take the parameter and the eigenvector in turn.</param>
    /// <param name="step">The step's length.</param>
    public double[] Aim(int direction, int cuts, double step)
    {
        double inner = Math.Clamp(origin[^1] + (direction * step), 1, 2), length = 5 * step;
        if (slowest is not null && (inner == origin[^1] || cuts % 2 == 1))
        {
            return AimAlong(taken is null
                ? (Reached(length) >= Reached(-length) ? direction : -direction) * length
                : (Along(taken) > 0 ? -length : length));
        }

        map.Fix(map.Range!.Outer(inner));
        return [.. origin[..^1], inner];
    }

    /// <summary>Whether a root is near enough to be the first point, and not on the side that has been followed.</summary>
    public bool Accepts(BranchPath path, double[] root, double[] guess, int cuts)
    {
        bool isNear = path.Distance(root, guess) < 0.1;
        return map.FixedParameter is null ? isNear && root[^1] is > 1 + 1e-12 and < 2 - 1e-12
            : isSingular ? isNear && (taken is null || path.Inner(root, origin, taken, origin) <= 0)
            : isNear || cuts >= 4;
    }

    /// <summary>A fold that is known to some digits may lie just beyond the true one, where no steady state is near.</summary>
    private SteadyPoint? NearFold(double[] guess)
    {
        if (search.SpectrumIfSteady(guess)?.SlowestDirection() is not { } direction)
        {
            return null;
        }

        map.Constrain(guess, direction.Normal(map.Size));
        SteadyPoint found = search.FromPrediction(guess, root => Math.Abs(root[^1] - guess[^1]) < Leeway, SpectrumGoal.Signs);
        return found.Result.Converged ? found : null;
    }

    private double Along(double[] point) => slowest!.Normal(map.Size).Select((value, i) => value * (point[i] - origin[i])).Sum();

    private double[] AimAlong(double length)
    {
        double[] guess = [.. slowest!.Change.Select((change, i) => origin[i] + (length * change)), origin[^1]];
        map.Constrain(guess, slowest.Normal(map.Size));
        return guess;
    }

    /// <summary>The parameter this far along the eigenvector.</summary>
    private double Reached(double length) =>
        search.FromPrediction(AimAlong(length), _ => true, SpectrumGoal.Signs) is { Result.Converged: true } trial
            ? trial.Point[^1]
            : origin[^1];
}

/// <summary>A direction of the state, whose largest value is that value's own size.</summary>
/// <param name="Change">The direction.</param>
/// <param name="Scale">The size of each value.</param>
internal sealed record Direction(double[] Change, double[] Scale)
{
    /// <summary>The normal of the planes across it, for points of this many values.</summary>
    public double[] Normal(int size)
    {
        double squares = Change.Zip(Scale, (change, scale) => change / scale * (change / scale)).Sum();
        return [.. Enumerable.Range(0, size).Select(i => i < Change.Length ? Change[i] / Scale[i] / Scale[i] / squares : 0)];
    }
}
