namespace EquationFree.Cli;

/// <summary>The order in which a table's points are lifted, so that each has a neighbour just before it.</summary>
internal sealed class Route
{
    /// <summary>The user's order may follow one branch on purpose, so it is kept unless another is this much shorter.</summary>
    private const double Gain = 4;

    /// <summary>A lifter remembers about this many roots, so in a smaller table the order hardly matters.</summary>
    private const int FewestPoints = 32;

    private readonly double[][] points;
    private readonly double[] weights;
    private readonly int[] order;

    private Route(double[][] points)
    {
        this.points = points;
        order = [.. Enumerable.Range(0, points.Length)];
        weights = [.. Enumerable.Range(0, points[0].Length).Select(axis => 1 / Spread(order, axis))
            .Select(weight => double.IsFinite(weight) ? weight : 0)];
    }

    /// <summary>The rows, in the order to lift them.</summary>
    public static int[] Through(double[][] points)
    {
        int[] given = [.. Enumerable.Range(0, points.Length)];
        if (points.Length < FewestPoints)
        {
            return given;
        }

        var route = new Route(points);
        route.Arrange(0, points.Length);
        return Gain * route.Length(route.order) < route.Length(given) ? route.order : given;
    }

    /// <summary>Halves the points across their widest side, as a k-d tree does, and takes the nearer half first.</summary>
    private void Arrange(int from, int count)
    {
        if (count < 2)
        {
            return;
        }

        Span<int> rows = order.AsSpan(from, count);
        (int axis, double widest) = (0, 0);
        for (int i = 0; i < weights.Length; i++)
        {
            double width = weights[i] * Spread(rows, i);
            (axis, widest) = width > widest ? (i, width) : (axis, widest);
        }

        double[] keys = [.. rows.ToArray().Select(row => points[row][axis])];
        keys.AsSpan().Sort(rows);
        double entry = points[from > 0 ? order[from - 1] : 0][axis];
        if (Math.Abs(keys[^1] - entry) < Math.Abs(keys[0] - entry))
        {
            rows.Reverse();
        }

        Arrange(from, count / 2);
        Arrange(from + (count / 2), count - (count / 2));
    }

    private double Spread(ReadOnlySpan<int> rows, int axis)
    {
        (double low, double high) = (double.MaxValue, double.MinValue);
        foreach (int row in rows)
        {
            (low, high) = (Math.Min(low, points[row][axis]), Math.Max(high, points[row][axis]));
        }

        return high - low;
    }

    private double Length(int[] rows) => rows.Zip(rows.Skip(1), (a, b) => Math.Sqrt(
        weights.Select((weight, axis) => Math.Pow(weight * (points[a][axis] - points[b][axis]), 2)).Sum())).Sum();
}
