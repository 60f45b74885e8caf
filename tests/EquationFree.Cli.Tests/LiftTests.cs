using System.Text.Json;

namespace EquationFree.Cli.Tests;

public class LiftTests : CommandTest
{
    /// <summary>The root of order 2 for the exact flow at x = 1 and ε = 0.01, computed in high precision.</summary>
    internal const double EnzymeRoot = 0.50031152780814296 + 4.8808e-10;

    [Fact]
    public void The_document_has_the_state_the_errors_and_the_cost()
    {
        EqfreeResult result =
            Run("lift", Sample("michaelis-menten"), "--json", "--set", "lift.relative_tolerance=1e-12").Expect(0);
        JsonElement point = result.Json.GetProperty("results")[0];
        Assert.Equal(1, result.State()[0]);
        Assert.Equal(EnzymeRoot, result.State()[1], 1e-11);
        Assert.Equal("converged", point.GetProperty("status").GetString());
        Assert.InRange(point.GetProperty("solver_error").GetDouble(), 0, 1);
        Assert.Equal(JsonValueKind.Null, point.GetProperty("manifold_error").ValueKind);
        Assert.Equal((2, 0.005), (point.GetProperty("order").GetInt32(), point.GetProperty("step").GetDouble()));
        Assert.Equal("""["x","y"]""", result.Json.GetProperty("variables").GetRawText());
        Assert.InRange(result.Json.GetProperty("simulator_steps").GetInt32(), point.GetProperty("bursts").GetInt32(), 60);

        // The restart test makes one step of twice the length.
        Assert.Equal(0.005 * (result.Json.GetProperty("simulator_steps").GetInt32() + 1),
            result.Json.GetProperty("simulated_time").GetDouble(), 1e-12);
        Assert.False(result.Json.TryGetProperty("error", out _));
    }

    [Fact]
    public void A_person_sees_the_state_the_error_and_the_cost_in_any_culture()
    {
        var german = new Dictionary<string, string>
        {
            ["LC_ALL"] = "de_DE.UTF-8",
            ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "0",
        };
        using Eqfree command = Eqfree.Start(Folder.Root, ["lift", Sample("michaelis-menten")], german);
        EqfreeResult result = command.Wait().Expect(0);
        Assert.All(
            ["0.5003115", "order 2 with step 0.005", "Estimated error", "manifold was not estimated", "simulator steps"],
            phrase => Assert.Contains(phrase, result.Output));
    }

    [Fact]
    public void A_large_field_is_summarised() =>
        Assert.Matches(@"rho\[100\] +from 0\.200148 to 0\.799852, mean 0\.5 +observable", Run("lift", Sample("lattice")).Expect(0).Output);

    [Fact]
    public void A_table_is_lifted_in_order()
    {
        EqfreeResult result = Run("lift", Sample("davis-skodje"), "--json").Expect(0);
        foreach ((int i, double z) in new[] { 0.25, 0.5, 1, 1.5, 2, 3, 4 }.Index())
        {
            Assert.Equal(z, result.State(i)[0]);
            Assert.Equal(z / (1 + z), result.State(i)[1], 2e-8);
        }
    }

    [Fact]
    public void A_lift_that_does_not_converge_has_no_state()
    {
        EqfreeResult result =
            Run("lift", Sample("spirals"), "--set", "lift.solver=iteration", "--json", "--out", "out.csv").Expect(1);
        JsonElement point = result.Json.GetProperty("results")[0];
        Assert.Equal(["diverged"], Statuses(result));
        Assert.Equal(JsonValueKind.Null, point.GetProperty("state").ValueKind);
        Assert.Equal(13, point.GetProperty("best_state").GetArrayLength());
        Assert.Contains(point.GetProperty("message").GetString()!, result.Errors);
        Assert.StartsWith("1,,,,,,,,,,,,,diverged,", Lines("out.csv")[1]);
    }

    [Theory]
    [InlineData("Did you mean 'lift'?", "lfit", "job.toml")]
    [InlineData("Did you mean '--quiet'?", "lift", "--quite", "job.toml")]
    [InlineData("Name a job file", "lift")]
    [InlineData("There is no file 'none.toml'", "lift", "none.toml")]
    public void Bad_usage_is_still_one_document(string message, params string[] arguments)
    {
        EqfreeResult result = Run([.. arguments, "--json"]).Expect(2);
        Assert.Contains(message, result.Json.GetProperty("error").GetString());
        Assert.Equal($"error: {result.Json.GetProperty("error")}", result.Errors.TrimEnd());
        Assert.Equal(0, result.Json.GetProperty("simulator_steps").GetInt32());
    }

    [Fact]
    public void A_model_is_held_to_the_timeout() => Assert.Contains(
        "timeout of 0.05 s",
            Run("lift", Sample("spirals"), "--set", "simulator.timeout=0.05", "--set", "lift.step=1e9").Expect(3).Errors);
}
