namespace EquationFree;

/// <summary>
/// Keeps a run on its branch of the manifold. Beyond a loss of attraction a lift may converge on another branch, and the
/// observables' derivative need not show it. So a lift that had to measure afresh is compared with the parabola through the last
/// three points. If it is off by more than the parabola moves, and changes grow at the parabola's state, it has left that branch.
/// </summary>
internal sealed class BranchWatch(CoarseField coarse)
{
    private const int Points = 3;

    /// <summary>Newest first.</summary>
    private readonly List<CoarsePoint> path = [];
    private int measurements;

    /// <summary>Takes the end of each step.</summary>
    public void Note(CoarsePoint point)
    {
        path.Insert(0, point);
        path.RemoveRange(Math.Min(path.Count, Points), Math.Max(0, path.Count - Points));
        measurements = coarse.Model.Scales.Measurements;
    }

    /// <summary>The path has ended, and the next may be on any branch.</summary>
    public void Clear() => path.Clear();

    /// <summary>The same point, or a failed lift in its place.</summary>
    public CoarsePoint Judge(CoarsePoint point)
    {
        if (point.Derivative is null || path.Count < 2 || measurements == coarse.Model.Scales.Measurements
            || Expected(point) is not { } expected
            || new RepulsionProbe(coarse).Measure(new(expected, point.Time), coarse.Model.Step) is not { Grows: true })
        {
            return point;
        }

        coarse.Model.Reset();
        const string Message = "The branch of the manifold that the run was on has begun to repel.";
        return point with { Lift = new LiftResult(SolveStatus.Repelling, Message, expected), Derivative = null };
    }

    /// <summary>The parabola's state, if the point is far from it.</summary>
    private double[]? Expected(CoarsePoint point)
    {
        double unit = path[0].Time - path[1].Time, x = (point.Time - path[0].Time) / unit;
        double[] nodes = [.. path.Select(earlier => (earlier.Time - path[0].Time) / unit)];
        double[][] terms = NewtonPolynomial.Differences(nodes, [.. path.Select(earlier => earlier.Lift.State)]);
        double[] expected = NewtonPolynomial.Value(nodes, terms, x);
        double Allowed(int i) => (ErrorBudget.OfSlaved * coarse.Budget.Tolerance.Of(expected[i])) + Math.Abs(terms[1][i] * x)
            + (terms.Length > 2 ? Math.Abs(terms[2][i] * x * (x + 1)) : 0);

        // Within a tolerance of zero, the sign is the lift's error.
        return point.Lift.State.Where((value, i) => Math.Abs(value - expected[i]) > Allowed(i)).Any()
            ? [.. expected.Select(value => Math.Abs(value) < coarse.Budget.Tolerance.Absolute ? 0 : value)]
            : null;
    }
}
