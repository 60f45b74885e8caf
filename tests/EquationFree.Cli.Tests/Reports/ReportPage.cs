using System.Globalization;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace EquationFree.Cli.Tests;

/// <summary>A report, read as a person would: values are taken off the plots by their ticks.</summary>
internal sealed partial class ReportPage(string html)
{
    public XElement Body { get; } = XElement.Parse(
        html[html.IndexOf("<body>", StringComparison.Ordinal)..html.LastIndexOf("</html>", StringComparison.Ordinal)]);

    public static ReportPage Load(string path) => new(File.ReadAllText(path));

    /// <summary>The texts at the top that have this verdict.</summary>
    public string[] Alerts(string verdict) =>
        [.. Body.Element("header")!.Elements("p").Where(p => Has(p, verdict)).Select(p => p.Value)];

    public string Fact(string name) =>
        Body.Descendants("dt").Single(term => term.Value == name).ElementsAfterSelf().Single().Value;

    public XElement Figure(string title) =>
        Body.Descendants("figure").First(figure => figure.Element("h3")!.Value == title);

    /// <summary>The values at the marks of a kind, such as <c>dots</c>; for shading, at two corners of each rectangle.</summary>
    public (double X, double Y)[] Marks(string title, string kind)
    {
        XElement plot = Figure(title).Element("svg")!;
        (Func<double, double> x, Func<double, double> y) = (Ruler(plot, "x"), Ruler(plot, "y"));
        return [.. plot.Descendants("path").Where(path => Has(path, kind))
            .SelectMany(Places).Select(at => (x(at.X), y(at.Y)))];
    }

    private static bool Has(XElement element, string name) =>
        element.Attribute("class")!.Value.Split(' ').Contains(name);

    private static double Number(string text) => double.Parse(text.TrimEnd('%').Replace('−', '-'), CultureInfo.InvariantCulture);

    /// <summary>In percent of the plot.</summary>
    private static IEnumerable<(double X, double Y)> Places(XElement path)
    {
        XElement frame = path.Parent!;
        if (frame.Attribute("viewBox") is not { } box)
        {
            return [(Number(frame.Attribute("x")!.Value), Number(frame.Attribute("y")!.Value))];
        }

        double percent = Number(box.Value.Split(' ')[2]) / 100;
        return Corner().Matches(path.Attribute("d")!.Value)
            .Select(corner => (Number(corner.Groups["x"].Value) / percent, Number(corner.Groups["y"].Value) / percent));
    }

    private static Func<double, double> Ruler(XElement plot, string axis)
    {
        XElement[] ticks = [.. plot.Elements("text").Where(text => Has(text, axis))];
        bool isLog = ticks.Any(tick => tick.Value.Any(IsRaised));
        double Value(XElement tick) => !isLog ? Number(tick.Value)
            : tick.Value.Any(IsRaised)
                ? Number(string.Concat(tick.Value[2..].Select(sign => sign == '⁻' ? "-" : $"{char.GetNumericValue(sign)}")))
            : Math.Log10(Number(tick.Value));
        (double from, double to) = (Number(ticks[0].Attribute(axis)!.Value), Number(ticks[^1].Attribute(axis)!.Value));
        return at => double.Lerp(Value(ticks[0]), Value(ticks[^1]), (at - from) / (to - from)) is var value && isLog
            ? Math.Pow(10, value)
            : value;
    }

    private static bool IsRaised(char sign) => char.GetUnicodeCategory(sign) == UnicodeCategory.OtherNumber;

    [GeneratedRegex(@"[ML](?<x>\d+) (?<y>\d+)|H(?<x>\d+)V(?<y>\d+)")]
    private static partial Regex Corner();
}
