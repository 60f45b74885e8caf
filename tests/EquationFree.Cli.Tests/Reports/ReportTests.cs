using System.Numerics;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class ReportTests : CommandTest
{
    private ReportPage Page => ReportPage.Load(Folder.PathOf("r.html"));

    [Fact]
    public void A_lift_shows_its_true_eigenvalues_and_profile_at_no_extra_cost()
    {
        EqfreeResult result = Run("lift", Sample("spirals"), "--json", "--report", "r.html").Expect(0);
        Assert.Equal(Run("lift", Sample("spirals"), "--json").Output, result.Output);
        ReportPage page = Page;
        int steps = result.Json.GetProperty("simulator_steps").GetInt32();
        Assert.Equal($"{steps}", page.Fact("simulator steps"));
        (double X, double Y)[] course = page.Marks("Convergence", "line");
        Assert.Equal(steps, course[^1].X, 0.1);
        Assert.True(course[0].Y > 1e6 && course[^1].Y <= 1);

        // The step is half of eps, and the kth rotation has the rate (−(1 + 0.4k) ± (1 + 1.4k)i) / eps.
        (double X, double Y)[] outside = page.Marks("Fast eigenvalues", "diamond");
        Assert.All(Enumerable.Range(0, 4), k => Assert.Contains(
            outside, mark => Complex.Abs(new Complex(mark.X + 0.5 + (0.2 * k), mark.Y - 0.5 - (0.7 * k))) < 0.03));
        Assert.Equal(12, page.Marks("y", "dots").Length);
        Assert.All(page.Marks("y", "dots"), mark => Assert.Equal(Math.Sin((mark.X + 1) / 4), mark.Y, 0.005));
    }

    [Fact]
    public async Task A_shuffled_table_gives_the_manifold_in_order_with_its_failure_on_top()
    {
        await using TimestepperServer server = await ServeParabola(x =>
        {
            if (x == 2.5)
            {
                throw new StateRefusedException("<b>No</b> & never.");
            }
        });
        Folder.Write("points.csv", "x\n3\n1\n2.5\n4\n2\n");
        Folder.Write("r.html", "An earlier report, which a run that reached every point replaces.");
        Run("lift", "job.toml", "--set", "lift.points=points.csv", "--report", "r.html").Expect(3);
        Assert.Equal([(1, 1), (2, 4), (3, 9), (4, 16)],
            Page.Marks("y", "line").Select(mark => (Math.Round(mark.X, 2), Math.Round(mark.Y, 1))));
        Assert.Equal(2.5, Assert.Single(Page.Marks("y", "cross")).X, 0.01);
        Assert.Empty(Page.Alerts("pass"));
        Assert.Contains(Page.Alerts("fail"), alert => alert.StartsWith("4 of 5 points converged.", StringComparison.Ordinal));
        Assert.Contains(Page.Alerts("fail"), alert =>
            alert.Contains("start-refused at points.csv") && alert.Contains("<b>No</b> & never."));
    }

    [Fact]
    public void A_lift_that_fails_is_not_shown_as_a_result()
    {
        Run("lift", Sample("spirals"), "--set", "lift.solver=iteration", "--report", "r.html").Expect(1);
        Assert.Empty(Page.Alerts("pass"));
        Assert.Contains(Page.Alerts("fail"), alert => alert.StartsWith("diverged", StringComparison.Ordinal));
        Assert.Single(Page.Marks("Convergence", "cross"));
        Assert.Contains("The nearest miss, which is no result", Page.Body.Descendants("h2").Select(heading => heading.Value));
    }

    [Fact]
    public void A_trajectory_has_its_bursts_and_its_initial_layer_marked()
    {
        Folder.Write("job.toml", "[simulator]\nmodel = 'davis-skodje'\n[parameters]\neps = 0.001\n[state]\nz = 2\ny = 0\n"
            + "[lift]\nobservables = ['z']\n[integrate]\nuntil = 3\n");
        EqfreeResult result = Run("integrate", "job.toml", "--json", "--report", "r.html").Expect(0);
        (double X, double Y)[] bursts = Page.Marks("z (observable)", "dots"), layer = Page.Marks("y", "bands");
        Assert.InRange(bursts.Length, 10, result.Json.GetProperty("times").GetArrayLength() - 1);
        Assert.All(bursts, mark => Assert.Equal(2 * Math.Exp(-mark.X), mark.Y, 0.005));
        Assert.Equal(2, layer.Length);
        Assert.InRange(layer[1].X - layer[0].X, 0.005, 0.1);
        double cost = result.Json.GetProperty("simulated_time").GetDouble();
        Assert.Equal(cost, Page.Marks("Simulated time", "line")[^1].Y, 0.02 * cost);
    }

    [Fact]
    public async Task A_broken_simulator_gets_a_report_that_spares_the_earlier_one()
    {
        await using TimestepperServer server = await ServeParabola(_ => throw new IOException("Disk on fire."));
        Run("check", "job.toml", "--report", "r.html").Expect(1);
        Assert.Contains("repeatable", Assert.Single(Page.Alerts("fail")));
        Assert.Contains("Disk on fire.", Page.Body.Element("main")!.Value);

        string[] earlier = Lines("r.html");
        Assert.Contains("r.partial.html", Run("lift", "job.toml", "--report", "r.html").Expect(3).Errors);
        Assert.Equal(earlier, Lines("r.html"));
        Assert.Contains("Disk on fire.", ReportPage.Load(Folder.PathOf("r.partial.html")).Alerts("fail")[0]);
    }

    [Theory]
    [InlineData("--report 'job.toml': The job reads this file.", "--report", "job.toml")]
    [InlineData("--report 'none/r.html': Its folder does not exist.", "--report", "none/r.html")]
    [InlineData("--out names the same file.", "--report", "new.html", "--out", "./new.html")]
    [InlineData("ordr", "--report", "r.html", "--set", "lift.ordr=1")]
    public async Task A_bad_request_costs_no_step_and_changes_no_file(string message, params string[] options)
    {
        int steps = 0;
        await using TimestepperServer server = await ServeParabola(_ => steps++);
        Folder.Write("r.html", "earlier");
        string[] Files() => [.. Directory.GetFiles(Folder.Root).Order().Select(file => file + File.ReadAllText(file))];
        string[] before = Files();
        Assert.Contains(message, Run(["lift", "job.toml", .. options]).Expect(2).Errors);
        Assert.Equal(0, steps);
        Assert.Equal(before, Files());
    }
}
