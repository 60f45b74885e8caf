using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

/// <summary>Simulators that refuse, break or hang, and what is left of the results.</summary>
public class FaultTests : CommandTest
{
    private static readonly string[] LiftTable =
        ["lift", "job.toml", "--set", "lift.points=points.csv", "--json", "--out", "out.csv"];

    public FaultTests() => Folder.Write("points.csv", "x\n1\n2\n3\n");

    [Fact]
    public async Task A_refused_point_does_not_lose_the_others()
    {
        await using TimestepperServer server =
            await ServeParabola(x => _ = x == 2 ? throw new StateRefusedException("Too hot.") : 0);
        EqfreeResult result = Run(LiftTable).Expect(3);
        Assert.Equal(["converged", "start-refused", "converged"], Statuses(result));
        Assert.Equal(9, result.State(2)[1], 1e-7);
        Assert.Matches("points.csv, line 3: .*Too hot", result.Json.GetProperty("error").GetString());
        Assert.Equal("2,,start-refused,,,,,", Lines("out.csv")[2]);
    }

    [Fact]
    public async Task A_broken_simulator_leaves_what_was_finished_and_the_earlier_file()
    {
        await using TimestepperServer server =
            await ServeParabola(x => _ = x == 2 ? throw new IOException("Disk on fire.") : 0);
        Folder.Write("out.csv", "earlier");
        EqfreeResult result = Run(LiftTable).Expect(3);
        Assert.Equal(["converged"], Statuses(result));
        Assert.Contains("Disk on fire.", result.Json.GetProperty("error").GetString());
        Assert.DoesNotContain("   at ", result.Errors);
        Assert.Equal(["earlier"], Lines("out.csv"));
        Assert.Equal(["status", "converged", "not-run", "not-run"],
            Lines("out.partial.csv").Select(line => line.Split(',')[2]));
    }

    [Fact]
    public async Task A_server_that_is_gone_is_named_and_no_file_is_left()
    {
        TimestepperServer server = await ServeParabola(_ => { });
        await server.DisposeAsync();
        Assert.Contains(server.Address.Authority, Run(LiftTable).Expect(3).Json.GetProperty("error").GetString());
        Assert.Empty(Directory.GetFiles(Folder.Root, "out*"));
    }

    [NeedsTheory("sh")]
    [InlineData("TERM", 143)]
    [InlineData("INT", 130)]
    public async Task A_signal_keeps_the_finished_points(string signal, int exitCode)
    {
        using ManualResetEventSlim reached = new(), release = new();
        await using TimestepperServer server = await ServeParabola(x =>
        {
            if (x == 2)
            {
                reached.Set();
                release.Wait();
            }
        });
        try
        {
            using Eqfree command = Eqfree.Start(Folder.Root, LiftTable);
            Assert.True(reached.Wait(TimeSpan.FromMinutes(1)));
            command.Signal(signal);
            EqfreeResult result = command.Wait().Expect(exitCode);
            Assert.Equal(1, result.State()[1], 1e-8);
            Assert.Contains("interrupted", result.Json.GetProperty("error").GetString());
            Assert.Equal(["status", "converged", "not-run", "not-run"],
                Lines("out.csv").Select(line => line.Split(',')[2]));
        }
        finally
        {
            release.Set();
        }
    }

    [Theory]
    [InlineData("--out", "job.toml", "The job reads this file")]
    [InlineData("--out", "./points.csv", "The job reads this file")]
    [InlineData("--out", "/dev/stdout", "For results on stdout, use --json")]
    [InlineData("--out", "none/out.csv", "Its folder does not exist")]
    [InlineData("--set", "lift.points=bad.csv", "bad.csv, line 4, column 1")]
    public async Task Bad_input_costs_no_simulator_step(string option, string value, string message)
    {
        int steps = 0;
        await using TimestepperServer server = await ServeParabola(_ => steps++);
        Folder.Write("bad.csv", "x\n1\n2\nthree\n");
        Assert.Contains(
            message, Run("lift", "job.toml", "--set", "lift.points=points.csv", option, value).Expect(2).Errors);
        Assert.Equal(0, steps);
    }

    [Fact]
    public async Task Progress_shows_on_a_long_run_unless_it_is_quiet()
    {
        bool slow = true;
        await using TimestepperServer server = await ServeParabola(_ =>
        {
            Thread.Sleep(slow ? 2000 : 0);
            slow = false;
        });
        Assert.Contains("point 1 of 1", Run("lift", "job.toml").Expect(0).Errors);
        slow = true;
        Assert.Empty(Run("lift", "job.toml", "--quiet", "--out", "out.csv").Expect(0).Errors);
    }
}
