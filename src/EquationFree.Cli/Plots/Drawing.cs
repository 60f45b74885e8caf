namespace EquationFree.Cli;

/// <summary>
/// A plot as markup. Its curves stretch with the page while its text and marks keep their size. Titles and legends are
/// HTML, so that the browser wraps a name of any length and script; the only text in the SVG is the ticks.
/// </summary>
internal sealed class Drawing
{
    /// <summary>The side of the square in which curves are drawn.</summary>
    private const int Grid = 4000;

    private readonly Plot plot;
    private readonly Axis x, y;
    private readonly List<Series> series;

    public Drawing(Plot plot)
    {
        this.plot = plot;
        x = new Axis(plot.XTitle, NodesOf(one => one.Mark is not Mark.Level).Select(node => node.X), plot.XScale);
        y = new Axis(
            plot.YTitle, NodesOf(one => one.Mark is not (Mark.Upright or Mark.Bands)).Select(node => node.Y), plot.YScale);
        series = [.. plot.Series];
        Node[] offScale = [.. NodesOf(one => one.Mark is Mark.Line or Mark.Dashes or Mark.Dotted or Mark.Dots)
            .Where(node => !Holds(node)).DistinctBy(node => (Math.Round(50 * x.Place(node.X)), y.Place(node.Y)))];
        if (offScale.Length > 0)
        {
            string[] kinds =
                [.. offScale.Select(node => double.IsFinite(node.X + node.Y) ? "zero" : "not finite").Distinct()];
            series.Add(new Series($"{string.Join(" or ", kinds)}, put on the edge", Mark.Ring, Ink.Grey, offScale));
        }
    }

    public string Markup() => $"""
        <figure>
        <h3>{Page.Encode(plot.Title ?? y.Title)}</h3>
        {(plot.Title is null ? "" : $"<div class=\"y-title\">{Page.Encode(y.Title)}</div>")}
        <svg class="plot" role="img" aria-label="{Page.Encode($"{y.Title} against {x.Title}")}">
        {string.Concat(x.Ticks.Select(tick => XTick(Percent(tick.Place), tick.Label)))}
        {string.Concat(y.Ticks.Select(tick => YTick(Percent(1 - tick.Place), tick.Label)))}
        {string.Join('\n', series.Select(Draw))}
        <rect class="frame" width="100%" height="100%"/>
        </svg>
        <div class="x-title">{Page.Encode(x.Title)}</div>
        <ul class="legend">{string.Concat(series.Where(one => one.Name is not null).GroupBy(one => one.Name!).Select(Key))}</ul>
        {(plot.Caption is null ? "" : $"<figcaption>{Page.Encode(plot.Caption)}</figcaption>")}
        </figure>
        """;

    private static string Percent(double share) => $"{100 * share:0.##}%";

    private static string Classes(Series one) => $"{one.Mark} {one.Ink}".ToLowerInvariant();

    private static string XTick(string at, string label) =>
        $"""<line x1="{at}" x2="{at}" y2="100%"/><text class="x" x="{at}" y="100%" dy="17">{label}</text>""";

    private static string YTick(string at, string label) =>
        $"""<line y1="{at}" y2="{at}" x2="100%"/><text class="y" x="-6" y="{at}" dy="4">{label}</text>""";

    /// <summary>A mark about the origin, in pixels.</summary>
    private static string Symbol(Mark mark) => mark switch
    {
        Mark.Dots => "M0 0h.01",
        Mark.Cross => "M-4-4l8 8m0-8l-8 8",
        Mark.Diamond => "M-6 0l6-6l6 6l-6 6z",
        Mark.Ring => "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
        Mark.Area or Mark.Bands => "M-9-5h18v10h-18z",
        _ => "M-10 0h20",
    };

    private static string Key(IGrouping<string, Series> entry) => """<li><svg viewBox="-11 -7 22 14">"""
        + string.Concat(entry.Select(one => $"""<path class="{Classes(one)}" d="{Symbol(one.Mark)}"/>""").Distinct())
        + $"</svg><span>{Page.Encode(entry.Key)}</span></li>";

    private IEnumerable<Node> NodesOf(Func<Series, bool> counts) => plot.Series.Where(counts).SelectMany(one => one.Nodes);

    private bool Holds(Node node) => x.Holds(node.X) && y.Holds(node.Y);

    private int Left(Node node) => (int)Math.Round(Grid * x.Place(node.X));

    private int Top(Node node) => (int)Math.Round(Grid * (1 - y.Place(node.Y)));

    private string Draw(Series one) => one.Mark is Mark.Cross or Mark.Diamond or Mark.Ring
        ? string.Concat(one.Nodes.Select(node =>
            $"""<svg x="{Percent(x.Place(node.X))}" y="{Percent(1 - y.Place(node.Y))}">"""
            + $"""<path class="{Classes(one)}" d="{Symbol(one.Mark)}"/></svg>""").Distinct())
        : $"""<svg viewBox="0 0 {Grid} {Grid}" preserveAspectRatio="none">"""
            + $"""<path class="{Classes(one)}" d="{string.Concat(Strokes(one.Mark, one.Nodes))}"/></svg>""";

    private IEnumerable<string> Strokes(Mark mark, Node[] nodes) => mark switch
    {
        Mark.Dots => nodes.Where(Holds).Select(node => $"M{Left(node)} {Top(node)}h.1"),
        Mark.Level => nodes.Select(node => $"M0 {Top(node)}H{Grid}"),
        Mark.Upright => nodes.Select(node => $"M{Left(node)} 0V{Grid}"),
        Mark.Bands => nodes.Chunk(2).Select(ends => $"M{Left(ends[0])} 0H{Left(ends[1])}V{Grid}H{Left(ends[0])}z"),
        Mark.Area => nodes.Chunk(2).Select(ends =>
            $"M{Left(ends[0])} {Top(ends[0])}H{Left(ends[1])}V{Top(ends[1])}H{Left(ends[0])}z"),

        // A line breaks at a node that has no place.
        _ => nodes.Select((node, i) =>
            Holds(node) ? $"{(i > 0 && Holds(nodes[i - 1]) ? 'L' : 'M')}{Left(node)} {Top(node)}" : ""),
    };
}
