using System.Numerics;
using CsCheck;

namespace EquationFree.Cli.Tests;

public class PlotTests
{
    [Fact]
    public void A_field_of_a_million_values_is_small_and_keeps_its_peaks()
    {
        double[] state = [.. Enumerable.Range(0, 1_000_000).Select(i => Math.Sin(i / 50.0))];
        (state[123_457], state[876_543]) = (7, -5);
        var page = new Page();
        var description = new TimestepperDescription([new Variable("u", state.Length)]);
        new ShownVariables(description, []).WriteState(page, "State", state);
        string html = page.Markup("lift", "job.toml");
        Assert.InRange(html.Length, 0, 20_000);
        var read = new ReportPage(html);
        (double X, double Y)[] line = read.Marks("u", "line");
        Assert.Equal("index, in units of 10⁵", read.Figure("u").Elements("div").Single().Value);
        Assert.Equal(1.23457, line.MaxBy(mark => mark.Y).X, 0.005);
        Assert.Equal(7, line.Max(mark => mark.Y), 0.01);
        Assert.Equal(-5, line.Min(mark => mark.Y), 0.01);
    }

    [Fact]
    public void A_curve_that_comes_shuffled_is_thinned_evenly()
    {
        int[] ranks = [.. Enumerable.Range(0, 100_000)];
        new Random(1).Shuffle(ranks);
        var curve = new ThinnedCurve();
        Array.ForEach(ranks, rank => curve.Add(new Node(rank, rank, rank)));
        Node[] nodes = curve.Nodes();
        Assert.Equal((0, 99_999), (nodes[0].X, nodes[^1].X));
        Assert.All(nodes.Zip(nodes[1..]), pair => Assert.InRange(pair.Second.X - pair.First.X, 1, 1000));
    }

    [Fact]
    public void Long_steps_outlast_the_many_short_ones_before_them()
    {
        double[] steps = [.. Enumerable.Range(1, 40).Select(k => (double)k)];
        var curve = new ThinnedCurve();
        foreach (double time in Enumerable.Range(0, 50_000).Select(k => k * 1e-6).Concat(steps))
        {
            curve.Add(time, Math.Exp(-time));
        }

        Assert.InRange(curve.Nodes().Length, 40, 1204);
        Assert.Equal(steps, curve.Nodes()[^40..].Select(node => node.X));
    }

    [Fact]
    public void Many_variables_are_cut_short_without_losing_the_observable()
    {
        var description = new TimestepperDescription(Enumerable.Range(0, 5000).Select(i => $"v{i}"));
        var page = new Page();
        new ShownVariables(description, ["v4999"]).WriteState(page, "State", new double[5000]);
        var read = new ReportPage(page.Markup("lift", "job.toml"));
        Assert.Equal("v4999", read.Body.Descendants("td").First().Value);
        Assert.Contains($"{read.Body.Descendants("tr").Count() - 1} of 5000 scalars", read.Body.Value);
    }

    [Theory]
    [InlineData(0, 1.0)]
    [InlineData(4, 1.0)]
    [InlineData(1, 1.6)]
    public void The_shaded_region_is_where_the_multiplier_is_below_one(int order, double eta)
    {
        var page = new Page();
        page.Figures("Lift", [StabilityPlot.Of([], step: 0.1, order, eta)]);
        (double X, double Y)[][] boxes =
            [.. new ReportPage(page.Markup("lift", "job.toml")).Marks("Fast eigenvalues", "area").Chunk(2)];
        var random = new Random(2);
        for (int i = 0; i < 300; i++)
        {
            var z = new Complex(-0.02 - (1.96 * random.NextDouble()), (6 * random.NextDouble()) - 3);
            double multiplier = (1 - Complex.Pow(eta * (1 - Complex.Exp(z)), order + 1)).Magnitude;
            bool shaded = boxes.Any(box =>
                box[0].X <= z.Real && z.Real <= box[1].X && box[0].Y <= z.Imaginary && z.Imaginary <= box[1].Y);
            Assert.True(Math.Abs(multiplier - 1) < 0.1 || shaded == multiplier < 1, $"{z} has the multiplier {multiplier}.");
        }
    }

    [Theory]
    [InlineData(1000.00001, 1000.00005, "y − 1000, in units of 10⁻⁵", "1 2 3 4 5")]
    [InlineData(-2e-20, 2e-20, "y, in units of 10⁻²⁰", "−2 −1 0 1 2")]
    [InlineData(1e-20, 1, "y", "10⁻²⁰ 10⁻¹⁵ 10⁻¹⁰ 10⁻⁵ 1")]
    [InlineData(5, 5, "y", "4.6 4.8 5 5.2 5.4")]
    public void An_axis_says_what_it_takes_out_of_its_labels(double low, double high, string title, string labels)
    {
        var axis = new Axis("y", [low, high], Scale.Either);
        Assert.Equal((title, labels), (axis.Title, string.Join(' ', axis.Ticks.Select(tick => tick.Label))));
    }

    [Fact]
    public void Any_values_get_an_axis_that_can_be_read()
    {
        Gen<double> any = Gen.OneOf(
            Gen.Select(Gen.Double[-10, 10], Gen.Int[-320, 307], (digits, decade) => digits * Math.Pow(10, decade)),
            Gen.Double[-100, 100],
            Gen.OneOf(0.0, double.NaN, double.MaxValue, double.MinValue, double.Epsilon, double.PositiveInfinity));
        Gen<double[]> close =
            Gen.Select(any, Gen.Double[0, 17], (value, digits) => new[] { value, value * (1 + Math.Pow(10, -digits)) });
        Gen<Scale> scales = Gen.OneOf(Scale.Linear, Scale.Log, Scale.Either);
        Gen.Select(Gen.OneOf(any.Array[0, 4], close), scales).Sample((values, scale) =>
        {
            var axis = new Axis("y", values, scale);
            Assert.InRange(axis.Ticks.Select(tick => tick.Label).Distinct().Count(), 2, 8);
            Assert.All(axis.Ticks, tick => Assert.True(tick is { Label.Length: <= 8, Place: > -1e-6 and < 1 + 1e-6 }));
            Assert.All(values.Where(axis.Holds), value => Assert.InRange(axis.Place(value), 0.02, 0.98));
        }, seed: "0000000000001", iter: 5000, threads: 1);
    }
}
