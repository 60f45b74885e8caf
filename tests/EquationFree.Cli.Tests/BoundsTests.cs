using System.Text.Json;

namespace EquationFree.Cli.Tests;

/// <summary><c>bounds</c> and <c>periods</c>, on programs that fail outright if they are sent a negative amount.</summary>
public class BoundsTests : CommandTest
{
    /// <summary>
    /// The exact flow of x' = (p − x) x, and of y relaxing to x at the rate 100. At zero the rates are p and −100.
    /// </summary>
    private const string Logistic = """
        { x = $3; y = $4; p = $5; h = $2; if (x < 0 || y < 0) exit 9
          g = p == 0 ? h : (exp(p * h) - 1) / p; next_x = x * exp(p * h) / (1 + x * g)
          printf "%.17g %.17g\n", next_x, next_x + (y - x) * exp(-100 * h) }
        """;

    private const string Program = """
        pipe = ["sh", "model.sh"]
        variables = ["x", "y"]
        parameters = ["p"]
        """;

    private const string Bounds = "bounds = { x = [0, inf], y = [0, inf] }";

    public BoundsTests()
    {
        Folder.Write("model.awk", Logistic);
        Folder.Write("model.sh", "while read line; do echo $line | LC_ALL=C awk -f model.awk || exit; done\n");
        Folder.Write("job.toml", $$"""
            parameters.p = 0.3
            state = { x = 0, y = 0 }
            lift = { observables = ["x"], order = 1, step = 0.01 }
            integrate = { until = 15, relative_tolerance = 1e-3, absolute_tolerance = 1e-4 }
            steady.horizon = 1
            continue = { parameter = "p", from = -0.21, to = 0.2 }
            [simulator]
            {{Program}}
            {{Bounds}}
            """);
    }

    [NeedsFact("sh", "awk")]
    public void No_command_sends_or_returns_a_state_outside_the_bounds()
    {
        Assert.Contains("code 9", Run("lift", "job.toml", "--set", "simulator.bounds=", "--set", "state.y=-1").Errors);
        AssertUnstableAtZero(Run("steady", "job.toml", "--json"));
        Assert.InRange(Run("lift", "job.toml", "--json", "--set", "state.y=3").Expect(0).State()[1], 0, 1e-12);
        Run("check", "job.toml").Expect(0);
        JsonElement[] branch = [.. Run("continue", "job.toml", "--json").Expect(0).Json.GetProperty("branch").EnumerateArray()];
        Assert.Equal([true, false], branch.Select(point => point.GetProperty("stable")).Select(stable => stable.ValueKind)
            .Where(kind => kind != JsonValueKind.Null).Select(kind => kind == JsonValueKind.True).Distinct());
        JsonElement run = Run("integrate", "job.toml", "--json", "--set", "parameters.p=-1", "--set", "state.x=1").Expect(0).Json;
        Assert.All(run.GetProperty("states").EnumerateArray(), state => Assert.True(Numbers(state).Min() >= 0));
    }

    [NeedsFact("sh", "awk")]
    public void A_server_tells_its_clients_the_bounds()
    {
        string launch = JsonSerializer.Serialize<string[]>([.. Eqfree.Command, "serve", "job.toml"]);
        Folder.Write("client.toml", $"simulator.launch = {launch}\nsteady.horizon = 1\n");
        AssertUnstableAtZero(Run("steady", "client.toml", "--json"));
        Assert.Contains("x = -1, below its bound 0", Run("steady", "client.toml", "--set", "state.x=-1").Expect(2).Errors);
    }

    [NeedsTheory("sh", "awk")]
    [InlineData("", Bounds)]
    [InlineData("bounds = { tank.x = [0, inf], 'tank.y' = [0, inf] }", "")]
    public void A_component_has_bounds_in_its_own_table_or_in_that_of_the_whole(string ofWhole, string ofComponent)
    {
        Folder.Write("coupled.toml", $$"""
            parameters.tank.p = 0.3
            state = { tank.x = 0, tank.y = 0, next.x = 0, next.y = 0 }
            steady.horizon = 0.5
            [simulator]
            exchange_interval = 0.5
            links = { next.p = "tank.y" }
            {{ofWhole}}
            [simulator.components.tank]
            {{Program}}
            {{ofComponent}}
            [simulator.components.next]
            {{Program}}
            {{Bounds}}
            """);
        AssertUnstableAtZero(Run("steady", "coupled.toml", "--json"));
    }

    [NeedsTheory("sh", "awk")]
    [InlineData("simulator.bounds.z=[0,1]", "no variable 'z'")]
    [InlineData("simulator.bounds.x=0", "two numbers such as [0, inf]")]
    [InlineData("simulator.bounds.x=[1,0]", "must be below the upper one")]
    [InlineData("simulator.bounds.x=[nan,1]", "must be below the upper one")]
    [InlineData("simulator.periods.x=-1", "simulator.periods.x")]
    [InlineData("state.y=-2", "state.y: The state has y = -2, below its bound 0")]
    [InlineData("lift.points=points.csv", "x = -0.5, below its bound 0")]
    public void Bad_bounds_and_values_outside_them_are_errors_at_their_place(string setting, string message)
    {
        Folder.Write("points.csv", "x\n1\n-0.5\n");
        Assert.Contains(message, Run("lift", "job.toml", "--set", setting).Expect(2).Errors);
    }

    [NeedsTheory("awk")]
    [InlineData("periods = { th = 360 }")]
    [InlineData("")]
    public void An_angle_at_its_wrap_is_stable_and_a_missing_period_is_asked_for(string key)
    {
        Folder.Write("angle.awk", """
            BEGIN { th = (ARGV[1] > 180 ? ARGV[1] - 360 : ARGV[1]) * exp(-ARGV[2]); printf "%.17g\n", (th < 0 ? th + 360 : th) }
            """);
        Folder.Write("angle.toml", $$$"""
            state.th = 0
            steady.horizon = 1
            [simulator]
            command = ["awk", "-f", "{{job}}/angle.awk", "--", "{{th}}", "{{duration}}"]
            variables = ["th"]
            {{{key}}}
            """);
        JsonElement json = Run("steady", "angle.toml", "--json").Expect(0).Json;
        Assert.Equal(-1, json.GetProperty("eigenvalues")[0][0].GetDouble(), 1e-5);
        Assert.Equal(key == "", json.GetProperty("warnings").GetRawText().Contains("periods = { th = 360 }"));
    }

    private static void AssertUnstableAtZero(EqfreeResult result)
    {
        Assert.All(Numbers(result.Expect(0).Json.GetProperty("state")), value => Assert.InRange(value, 0, 1e-10));
        Assert.Equal(0.3, result.Json.GetProperty("eigenvalues")[0][0].GetDouble(), 1e-5);
        Assert.False(result.Json.GetProperty("stable").GetBoolean());
    }
}
