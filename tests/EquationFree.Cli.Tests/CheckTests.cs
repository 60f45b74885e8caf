using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class CheckTests : CommandTest
{
    [Fact]
    public void A_faithful_simulator_passes()
    {
        EqfreeResult result = Run("check", Sample("michaelis-menten"), "--json", "--out", "out.csv").Expect(0);
        Assert.All(["repeatable", "restart", "time", "precision"], test => Assert.Equal("pass", result.Verdict(test)));
        Assert.InRange(result.Json.GetProperty("simulator_steps").GetInt32(), 1, 1000);
        Assert.StartsWith("repeatable,pass,", Lines("out.csv")[1]);
    }

    [Fact]
    public void A_job_without_a_lift_is_tested_at_its_horizon_or_at_one_that_is_found()
    {
        Folder.Write("job.toml", "simulator.model = 'davis-skodje'\n");
        EqfreeResult found = Run("check", "job.toml", "--json").Expect(0);
        Assert.All(["repeatable", "restart", "time", "precision"], test => Assert.Equal("pass", found.Verdict(test)));
        Assert.InRange(found.Json.GetProperty("horizon").GetDouble(), 0.1, 1.5);
        Assert.Contains("two of 0.25", Run("check", "job.toml", "--set", "steady.horizon=0.25").Expect(0).Output);
    }

    [Fact]
    public async Task A_simulator_for_which_no_step_is_found_still_gets_findings()
    {
        await using TimestepperServer server = await ServeParabola(_ => throw new IOException("Disk on fire."));
        Folder.Write("job.toml", $"simulator.grpc = '{server.Address}'\n");
        EqfreeResult result = Run("check", "job.toml").Expect(1);
        Assert.Matches("fail +restart .*Disk on fire", result.Output);
        Assert.Contains("No step was found", result.Errors);
    }

    [Fact]
    public async Task A_fault_of_the_simulator_is_a_finding()
    {
        await using TimestepperServer server = await ServeParabola(_ => throw new IOException("Disk on fire."));
        Assert.Matches("fail +repeatable .*Disk on fire", Run("check", "job.toml").Expect(1).Output);
    }
}
