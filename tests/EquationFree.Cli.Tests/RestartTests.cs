using System.Text.Json;

namespace EquationFree.Cli.Tests;

/// <summary>The restart test in every command, on programs that are wrapped rightly and wrongly.</summary>
public class RestartTests : CommandTest
{
    /// <summary>The exact flow of x' = p − x, and of y relaxing to x at the rate 50.</summary>
    private const string Faithful = "gap = y - x; x = p + (x - p) * exp(-h); y = x + gap * exp(-50 * h)";

    private static readonly string[] Analyses = ["lift", "integrate", "steady", "continue"];

    private static readonly Dictionary<string, string> Faults = new()
    {
        // x has a velocity, which starts at 0 in every run. That is also its value at rest.
        ["missing state"] = "gap = y - x; x = p + (x - p) * (1 + h) * exp(-h); y = x + (gap + 0.1 * h * (x - p)) * exp(-50 * h)",

        // Every run has the same kick in each substep, as it has with a fixed seed.
        ["replayed noise"] = "r = 1; for (i = 0; i < h * 1000 - 0.5; i++) { r = r * 16807 % 2147483647; "
            + "x += (p - x) / 1000; y += (x - y) / 20 + (r / 2147483647 - 0.5) / 100 }",
        ["swapped columns"] = "x = p + (x - p) * exp(-h); y = 3 + (y - 3) * exp(-50 * h); kept = x; x = y; y = kept",
    };

    public static TheoryData<string> Commands => [.. Analyses];

    public static IEnumerable<object[]> CommandsAndFaults =>
        from command in Analyses from fault in Faults.Keys select new object[] { command, fault };

    public static TheoryData<string> FaultNames => [.. Faults.Keys];

    [NeedsTheory("awk")]
    [MemberData(nameof(Commands))]
    public void A_faithful_program_is_verified(string command)
    {
        Write(Faithful);
        Assert.Contains("restart", Verified(Run(command, "job.toml", "--json").Expect(0)));
        Assert.Matches("(?m)^Verified: restart", Run(command, "job.toml").Expect(0).Output);
    }

    [NeedsTheory("awk")]
    [MemberData(nameof(CommandsAndFaults))]
    public void A_faulty_restart_ends_every_command_with_the_likely_causes(string command, string fault)
    {
        Write(Faults[fault]);
        EqfreeResult result = Run(command, "job.toml", "--json").Expect(1);
        Assert.Contains("\"status\":\"restart-failed\"", result.Output);
        Assert.All(["missing", "wrong order", "replayed"], cause => Assert.Contains(cause, result.Errors));
        Assert.DoesNotContain("restart", Verified(result));
    }

    [NeedsTheory("awk")]
    [InlineData("steady")]
    [InlineData("continue")]
    public void A_faulty_restart_is_named_when_it_keeps_a_horizon_from_being_found(string command)
    {
        Write(Faults["swapped columns"]);
        string[] arguments = [command, "job.toml", "--json", "--set", "steady.horizon=", "--set", "simulator.native_step="];
        EqfreeResult result = Run(arguments).Expect(1);
        Assert.Contains("\"status\":\"restart-failed\"", result.Output);
        Assert.Contains("wrong order", result.Errors);
        Assert.Contains("horizon is missing", Run([.. arguments, "--set", "simulator.trust_restart=true"]).Expect(2).Errors);
    }

    [NeedsTheory("awk")]
    [MemberData(nameof(FaultNames))]
    public void The_check_finds_the_same_with_and_without_a_lift(string fault)
    {
        Write(Faults[fault]);
        Assert.Equal("fail", Run("check", "job.toml", "--json").Expect(1).Verdict("restart"));
        Write(Faults[fault], lift: "");
        Assert.Equal("fail", Run("check", "job.toml", "--json").Expect(1).Verdict("restart"));
        Assert.Equal("fail", Run("check", "job.toml", "--json", "--set", "steady.horizon=").Expect(1).Verdict("restart"));
    }

    [NeedsFact("awk")]
    public void The_check_of_a_lift_includes_the_test_of_the_integration()
    {
        // Each run loses a little of x. That hardly moves a lift, but it adds up over a trajectory.
        Write($"{Faithful}; x -= 2e-9; y -= 2e-9");
        string[] precise = ["job.toml", "--json", "--set", "integrate.relative_tolerance=1e-9", "--set", "steady.max_steps=1"];
        Run(["lift", .. precise]).Expect(0);
        Assert.Contains("restart-failed", Run(["integrate", .. precise]).Expect(1).Errors);
        Assert.Contains("[integrate]", Run(["check", .. precise]).Expect(1).Output);
    }

    [NeedsTheory("awk")]
    [MemberData(nameof(Commands))]
    public void A_restart_that_is_trusted_is_not_tested_and_not_called_verified(string command)
    {
        Write($"{Faithful}; x -= 1e-3; y -= 2e-3");
        Assert.Contains("restart-failed", Run(command, "job.toml").Expect(1).Errors);
        Assert.DoesNotContain(
            "restart", Verified(Run(command, "job.toml", "--json", "--set", "simulator.trust_restart=true").Expect(0)));
    }

    [NeedsFact("awk")]
    public void A_true_periodic_orbit_passes()
    {
        // Forced with the horizon as its period, x' = cos(2πt) − x comes back to 1 ÷ (1 + 4π²).
        Write("w = 8 * atan2(1, 1); before = (cos(w * t) + w * sin(w * t)) / (1 + w * w); t += h; "
            + "x = (cos(w * t) + w * sin(w * t)) / (1 + w * w) + (x - before) * exp(-h); y *= exp(-2 * h)", lift: "");
        EqfreeResult result = Run("steady", "job.toml", "--json").Expect(0);
        Assert.Equal(1 / (1 + (Math.Tau * Math.Tau)), Numbers(result.Json.GetProperty("state"))[0], 1e-9);
        Assert.Contains("restart", Verified(result));
        Assert.Contains("periodic orbit", result.Errors);
        Assert.Equal("pass", Run("check", "job.toml", "--json").Expect(0).Verdict("restart"));
    }

    private static string[] Verified(EqfreeResult result) =>
        [.. result.Json.GetProperty("verified").EnumerateArray().Select((JsonElement claim) => claim.GetString()!)];

    private void Write(string step, string lift = "lift = { observables = ['x'], order = 1, step = 0.02 }")
    {
        Folder.Write("model.awk", $$"""
            BEGIN { x = ARGV[1]; y = ARGV[2]; p = ARGV[3]; t = ARGV[4]; h = ARGV[5]; {{step}}; printf "%.17g %.17g\n", x, y }
            """);
        Folder.Write("job.toml", $$$"""
            {{{lift}}}
            parameters.p = 2
            state = { x = 1, y = 1.5 }
            integrate = { until = 1, relative_tolerance = 1e-5 }
            steady.horizon = 1
            continue = { parameter = "p", from = 2, to = 3, max_points = 3 }
            [simulator]
            command = ["awk", "-f", "{{job}}/model.awk", "--", "{{x}}", "{{y}}", "{{p}}", "{{time}}", "{{duration}}"]
            variables = ["x", "y"]
            native_step = 0.001
            """);
    }
}
