namespace EquationFree.Cli;

/// <summary>A point of a curve.</summary>
/// <param name="Rank">Its place along the curve, which may double back in <paramref name="X"/>.</param>
/// <param name="X">Its abscissa.</param>
/// <param name="Y">Its ordinate.</param>
/// <param name="Tag">Whatever sets it apart from its neighbours, such as the order of a lift.</param>
internal readonly record struct Node(long Rank, double X, double Y, int Tag = 0);

/// <summary>
/// A curve of any length in bounded memory. A long one keeps its ends, and the lowest and highest point of each stretch,
/// so that no peak is lost. Points may come in any order.
/// </summary>
internal sealed class ThinnedCurve
{
    private const int Stretches = 300, Capacity = 8192;

    private readonly List<Node> nodes = [];
    private long count;

    /// <summary>Whether <see cref="Nodes"/> may leave any out.</summary>
    public bool IsThinned => count > 4 * Stretches;

    public void Add(double x, double y, int tag = 0) => Add(new Node(count, x, y, tag));

    public void Add(Node node)
    {
        count++;
        nodes.Add(node);
        if (nodes.Count == Capacity)
        {
            Thin();
        }
    }

    public Node[] Nodes()
    {
        if (IsThinned)
        {
            Thin();
        }

        return [.. nodes.OrderBy(node => node.Rank)];
    }

    /// <summary>Thins by rank and by X. By rank alone, a few long steps after many short ones would be lost.</summary>
    private void Thin()
    {
        Node[] kept = [.. Extremes(node => node.Rank).Concat(Extremes(node => node.X)).DistinctBy(node => node.Rank)];
        nodes.Clear();
        nodes.AddRange(kept);
    }

    private IEnumerable<Node> Extremes(Func<Node, double> place)
    {
        (Node first, Node last) = (nodes.MinBy(place), nodes.MaxBy(place));
        double start = place(first), width = (place(last) - start) / Stretches;
        var stretches = new (Node Low, Node High)?[Stretches];
        foreach (Node node in nodes)
        {
            ref var stretch = ref stretches[Math.Clamp((int)((place(node) - start) / width), 0, Stretches - 1)];
            (Node low, Node high) = stretch ?? (node, node);

            // CompareTo gives NaN a place in the order, so that it hides no peak.
            stretch = (node.Y.CompareTo(low.Y) < 0 ? node : low, node.Y.CompareTo(high.Y) > 0 ? node : high);
        }

        return stretches.OfType<(Node Low, Node High)>().SelectMany(pair => new[] { pair.Low, pair.High })
            .Append(first).Append(last);
    }
}
