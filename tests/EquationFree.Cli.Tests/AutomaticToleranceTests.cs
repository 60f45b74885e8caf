using System.Globalization;
using System.Text.Json;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class AutomaticToleranceTests : CommandTest
{
    /// <summary>Counts down to a fault of the simulator.</summary>
    private int stepsLeft = int.MaxValue;

    [Theory]
    [InlineData("lift", "lift")]
    [InlineData("check", "lift")]
    [InlineData("steady", "steady")]
    [InlineData("continue", "steady")]
    public async Task The_offer_in_a_noise_floor_message_works(string command, string section)
    {
        await using TimestepperServer server = await Serve();
        EqfreeResult plain = Run(command, "job.toml", "--json").Expect(1);
        Assert.Contains("auto", plain.Output);
        Assert.False(plain.Json.TryGetProperty("relative_tolerance", out _));
        Assert.Contains(
            "Tolerances used: relative_tolerance = ",
            Run(command, "job.toml", "--set", $"{section}.relative_tolerance=auto").Expect(0).Output);
    }

    [Fact]
    public async Task A_table_reports_the_loosest_of_its_points()
    {
        await using TimestepperServer server = await Serve();
        Folder.Write("points.csv", "x\n0.91\n0.53\n0.11\n");
        JsonElement json = Run(
            "lift", "job.toml", "--json", "--set", "lift.relative_tolerance=auto", "--set", "lift.points=points.csv")
            .Expect(0).Json;
        JsonElement[] results = [.. json.GetProperty("results").EnumerateArray()];
        Assert.Equal(results.Max(Relative), Relative(json));
        Assert.All(results, result => AssertWithin(result, Math.Sin(State(result)[0]), State(result)[1]));
    }

    [Theory]
    [InlineData("continue", "steady")]
    [InlineData("integrate", "integrate")]
    public async Task A_resumed_run_keeps_the_tolerances_of_its_first_part(string command, string section)
    {
        await using TimestepperServer server = await Serve();
        string[] words = [command, "job.toml", "--json", "--set", $"{section}.relative_tolerance=auto"];
        stepsLeft = Run(words).Expect(0).Json.GetProperty("simulator_steps").GetInt32() * 9 / 10;
        double first = Relative(Run(words).Expect(3).Json);
        stepsLeft = int.MaxValue;
        JsonElement json = Run([.. words, "--resume"]).Expect(0).Json;
        Assert.InRange(json.GetProperty("resumed").GetInt32(), 2, 1000);
        Assert.InRange(Relative(json), Math.Max(first, 1e-7), 1e-3);
        if (command == "continue")
        {
            Assert.All(json.GetProperty("branch").EnumerateArray(), point =>
                AssertWithin(point, point.GetProperty("parameter").GetDouble(), State(point)[0]));
        }
        else
        {
            AssertWithin(json, 0.7654321 + (0.2345679 * Math.Exp(-2)), Numbers(json.GetProperty("states").EnumerateArray().Last())[0]);
        }
    }

    [Fact]
    public void Another_word_is_an_error_at_its_key() => Assert.Matches(
        "lift.relative_tolerance: Expected a number or \"auto\"",
        Run("lift", Sample("michaelis-menten"), "--set", "lift.relative_tolerance=automatic").Expect(2).Errors);

    private static double Relative(JsonElement json) => json.GetProperty("relative_tolerance").GetDouble();

    private static double[] State(JsonElement json) => Numbers(json.GetProperty("state"));

    private static void AssertWithin(JsonElement json, double expected, double actual) =>
        Assert.Equal(expected, actual, json.GetProperty("absolute_tolerance").GetDouble() + (Relative(json) * expected));

    /// <summary>x relaxes to p, and y a thousand times faster to sin x. Both come back with eight digits.</summary>
    private async Task<TimestepperServer> Serve()
    {
        var description = new TimestepperDescription(["x", "y"]) { InitialState = [1, 0.5], Parameters = [new("p", 0.7654321)] };
        TimestepperServer server = await TimestepperServer.StartAsync(Timestepper.Create(description, (z, _, step, p) =>
        {
            double x = stepsLeft-- > 0 ? p[0] + ((z[0] - p[0]) * Math.Exp(-step)) : throw new IOException("Disk full.");
            return [Printed(x), Printed(Math.Sin(x) + ((z[1] - Math.Sin(z[0])) * Math.Exp(-1000 * step)))];
        }));
        Folder.Write("job.toml", $"""
            [simulator]
            grpc = '{server.Address}'
            [lift]
            observables = ['x']
            [integrate]
            until = 2
            [steady]
            horizon = 0.2
            [continue]
            parameter = 'p'
            from = 0.5
            to = 1.5
            """);
        return server;

        static double Printed(double value) =>
            double.Parse(value.ToString("E7", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}
