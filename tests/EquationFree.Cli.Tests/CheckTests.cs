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
    public async Task A_fault_of_the_simulator_is_a_finding()
    {
        await using TimestepperServer server = await ServeParabola(_ => throw new IOException("Disk on fire."));
        Assert.Matches("fail +repeatable .*Disk on fire", Run("check", "job.toml").Expect(1).Output);
    }
}
