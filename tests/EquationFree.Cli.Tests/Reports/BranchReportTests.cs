using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class BranchReportTests : CommandTest
{
    private ReportPage Page => ReportPage.Load(Folder.PathOf("r.html"));

    /// <summary>
    /// The steady states are x = ±√p, with the eigenvalues −2x and x − 1 ± 2i: a fold at p = 0, a Hopf point
    /// at p = 1, and stability only between them.
    /// </summary>
    internal static async Task<TimestepperServer> Serve(ScratchFolder folder)
    {
        var description = new TimestepperDescription([new Variable("x"), new Variable("w", 2)])
        {
            InitialState = [1.2, 0.1, 0],
            Parameters = [new("p", 1.69)],
        };
        TimestepperServer server = await TimestepperServer.StartAsync(Timestepper.FromRightHandSide(
            description,
            (z, _, p, slope) => (slope[0], slope[1], slope[2]) =
                (p[0] - (z[0] * z[0]), ((z[0] - 1) * z[1]) - (2 * z[2]), (2 * z[1]) + ((z[0] - 1) * z[2])),
            0.01));
        folder.Write("branch.toml", $$"""
            simulator.grpc = "{{server.Address}}"
            steady.horizon = 0.2
            continue = { parameter = "p", from = -1, to = 2.25, start = 1.69 }
            """);
        return server;
    }

    [Fact]
    public async Task The_diagram_changes_its_stroke_at_the_events()
    {
        await using TimestepperServer server = await Serve(Folder);
        Run("continue", "branch.toml", "--report", "r.html").Expect(0);
        ReportPage page = Page;
        (double X, double Y)[] stable = page.Marks("x", "line"), unstable = page.Marks("x", "dashes");
        Assert.All([.. stable, .. unstable], mark => Assert.Equal(mark.Y * mark.Y, mark.X, 0.01));
        Assert.Equal((0, 1), (Math.Round(stable[0].Y, 2), Math.Round(stable[^1].Y, 2)));
        Assert.Equal((-1.5, 1.5), (Math.Round(unstable[0].Y, 2), Math.Round(unstable[^1].Y, 2)));
        Assert.Equal(stable.OrderBy(mark => mark.Y), stable);
        Assert.DoesNotContain(unstable, mark => mark.Y is > 0.01 and < 0.99);
        Assert.Equal(0, Assert.Single(page.Marks("x", "ring")).X, 0.01);
        Assert.Equal(1, Assert.Single(page.Marks("x", "diamond")).X, 0.01);
        Assert.Equal(3, page.Marks("Growth rates", "orange").Max(mark => mark.Y), 0.05);
    }

    [Fact]
    public async Task A_steady_state_shows_its_convergence_and_spectrum_or_why_there_is_none()
    {
        await using TimestepperServer server = await Serve(Folder);
        Run("steady", "branch.toml", "--report", "r.html").Expect(0);
        (double, double)[] Rates(string ink) =>
            [.. Page.Marks("Leading eigenvalues", ink).Select(mark => (Math.Round(mark.X, 2), Math.Round(mark.Y, 2))).Order()];
        Assert.Equal([(0.3, -2), (0.3, 2)], Rates("orange"));
        Assert.Equal([(-2.6, 0)], Rates("blue"));
        Assert.Contains("is unstable", Assert.Single(Page.Alerts("pass")));
        (double X, double Y)[] iterates = Page.Marks("Convergence", "dots");
        (double steps, double error) = Assert.Single(Page.Marks("Convergence", "diamond"));
        Assert.Equal($"{Math.Round(steps)}", Page.Fact("simulator steps"));
        Assert.Equal(iterates.OrderBy(mark => mark.X), iterates);
        Assert.True(iterates[0].Y > 1e4 && iterates[^1].Y < 1 && error < 1);

        Run("steady", "branch.toml", "--set", "parameters.p=-1", "--report", "r.html").Expect(1);
        Assert.Empty(Page.Alerts("pass"));
        Assert.StartsWith("No result.", Assert.Single(Page.Alerts("fail")));
        Assert.InRange(Assert.Single(Page.Marks("Convergence", "cross")).Y, 1, double.MaxValue);
    }
}
