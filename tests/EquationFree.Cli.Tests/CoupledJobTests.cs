namespace EquationFree.Cli.Tests;

public class CoupledJobTests : CommandTest
{
    /// <summary>A probe relaxes to twice the z of Davis–Skodje, which decays as exp(−t).</summary>
    private const string Job = """
        [simulator]
        exchange_interval = 0.001
        exchange_order = 2

        [simulator.components.model]
        model = "davis-skodje"

        [simulator.components.probe]
        pipe = ["sh", "probe.sh"]
        variables = ["w"]
        parameters = ["input", "gain"]

        [simulator.links]
        probe.input = "model.z"

        [parameters]
        probe.gain = 2

        [state]
        "probe.w" = 0

        [lift]
        observables = ["model.z"]
        order = 3
        step = 0.005
        """;

    private const string Relax = """printf "%.17g\n", $3 + ($4 * $5 - $3) * (1 - exp(-100 * $2))""";

    public CoupledJobTests()
    {
        Folder.Write("job.toml", Job);
        Folder.Write("probe.sh", $"while read line; do echo $line | LC_ALL=C awk '{{ {Relax} }}'; done\n");
    }

    [NeedsTheory("sh", "awk")]
    [InlineData(2, 1)]
    [InlineData(6, 0.5, "--set", "parameters.probe.gain=6", "--set", "state.model.z=0.5", "--set", "simulator.workers=2")]
    [InlineData(2, 1, "--set", "state.probe.w=7")]
    public void A_coupled_job_is_lifted_onto_the_manifold_of_the_whole(double gain, double z, params string[] more)
    {
        double[] state = Run(["lift", "job.toml", "--json", .. more]).Expect(0).State();
        Assert.Equal(z, state[0]);
        Assert.Equal(z / (1 + z), state[1], 1e-7);
        Assert.Equal(gain * z / 0.99, state[2], 5e-5);
    }

    [NeedsFact("sh", "awk")]
    public void The_warning_of_a_component_that_is_a_lift_is_in_the_document()
    {
        Folder.Write("job.toml", Job.Replace("probe.input = \"model.z\"", """
            probe.input = "micro.y"
            micro.z = "model.z"

            [simulator.components.micro]
            model = "davis-skodje"
            lift = { observables = ["z"], order = 0, step = 0.2 }
            """, StringComparison.Ordinal));
        EqfreeResult result = Run("lift", "job.toml", "--json", "--set", "parameters.micro.eps=0.5");
        Assert.Contains("The lift 'micro': ",
            result.Json.GetProperty("warnings").EnumerateArray().Select(text => text.GetString()![..18]));
    }

    [NeedsFact("sh", "awk")]
    public void A_component_may_be_a_lift()
    {
        Folder.Write("job.toml", Job.Replace("probe.input = \"model.z\"", """
            probe.input = "micro.y"
            micro.z = "model.z"

            [simulator.components.micro]
            model = "davis-skodje"
            lift = { observables = ["z"], order = 4, step = 0.01, relative_tolerance = 1e-12 }
            """, StringComparison.Ordinal));

        // The input is f = z / (1 + z), and the probe lags it: f − f′/100 + f″/10⁴, with f′ = −1/4 and f″ = 0.
        EqfreeResult result = Run("lift", "job.toml", "--json", "--set", "state.micro.y=0.4").Expect(0);
        Assert.Equal(2 * 0.5025, result.State()[2], 2e-5);
        Assert.Contains("No tolerance covers", result.Errors);

        // A lift of order 4 takes at least five steps at each exchange, and the whole counts none of them.
        var steps = result.Json.GetProperty("components").EnumerateArray().ToDictionary(
            part => part.GetProperty("name").GetString()!, part => part.GetProperty("simulator_steps").GetInt64());
        long exchanges = (long)Math.Round(result.Json.GetProperty("simulated_time").GetDouble() / 0.001);
        Assert.Equal(exchanges, steps["model"]);
        Assert.InRange(steps["micro"], 5 * exchanges, long.MaxValue);
        result = Run("lift", "job.toml", "--set", "simulator.components.micro.lift.max_bursts=1").Expect(3);
        Assert.Contains("The lift 'micro' did not converge", result.Errors);
    }

    [Fact]
    public void An_integration_says_how_far_exchanging_puts_it_from_one_system()
    {
        // The decaying z of the first model is the κ of the second.
        Folder.Write("job.toml", """
            simulator.exchange_interval = 0.001
            simulator.components = { a = { model = "davis-skodje" }, b = { model = "michaelis-menten" } }
            simulator.links = { b.kappa = "a.z" }
            parameters = { a.eps = 0.002, b.eps = 0.002 }
            state = { a.z = 1, a.y = 0.5, b.x = 1, b.y = 0.5 }
            lift.observables = ["a.z", "b.x"]
            integrate = { until = 1, relative_tolerance = 0, absolute_tolerance = 1e-9 }
            """);
        double[] end = new double[3];
        Timestepper.FromRightHandSide(new TimestepperDescription(["z", "x", "y"]), (z, _, _, f) => (f[0], f[1], f[2]) =
            (-z[0], -z[1] + ((z[1] + z[0] - 0.5) * z[2]), (z[1] - ((z[1] + z[0]) * z[2])) / 0.002), 1e-4)
            .Advance(new Burst([1, 1, 0.5], 0, 1), end);
        EqfreeResult result = Run("integrate", "job.toml", "--json").Expect(0);
        double real = Math.Abs(result.Json.GetProperty("states").EnumerateArray().Last()[2].GetDouble() - end[1]) / 1e-9;
        Assert.InRange(result.Json.GetProperty("exchange_error").GetDouble(), real / 1.5, 1.5 * real);
        Assert.Contains("from the same equations solved as one system", result.Errors);

        result = Run("integrate", "job.toml", "--quiet", "--set", "simulator.exchange_check=false").Expect(0);
        Assert.DoesNotContain("xchang", result.Errors + result.Output);
        Assert.Matches(@"Of 'b' that took \d+ steps", result.Output);
    }

    [NeedsTheory("sh", "awk")]
    [InlineData("\"model.z\"\n\n", "\"model.zz\"\n\n", "line 14.*no variable or parameter 'zz'. Did you mean 'z'")]
    [InlineData("probe.input =", "prob.input =", "line 14.*Did you mean 'probe'")]
    [InlineData("probe.gain = 2", "probe.gain = 2\nprobe.input = 1", "line 18.*a link feeds it from 'model.z'")]
    [InlineData("probe.gain = 2", "", "line 11.*'gain' has no value")]
    [InlineData("\"probe.w\" = 0", "\"probe.w\" = 0\nprobe.w = 1", "line 21.*also set on line 20")]
    [InlineData("exchange_interval = 0.001", "", "exchange_interval is missing")]
    [InlineData("exchange_order = 2", "exchange_order = 3", "line 3.*1 or 2")]
    [InlineData("variables =", "native_step = 0.3\nvariables =", "line 2.*native step 0.3 of 'probe'")]
    [InlineData("variables =", "start_time = 1\nvariables =", "line 10.*belongs to the whole")]
    [InlineData("variables =", "variable =", "line 10.*components.probe.variable.*Did you mean 'variables'")]
    public void A_bad_job_is_refused_at_its_line(string right, string wrong, string message)
    {
        Folder.Write("job.toml", Job.Replace(right, wrong, StringComparison.Ordinal));
        Assert.Matches(message, Run("lift", "job.toml").Expect(2).Errors);
    }

    [NeedsFact("sh")]
    public void A_failure_names_the_component()
    {
        Folder.Write("probe.sh", "read line; exit 4\n");
        Assert.Contains("In the component 'probe'", Run("lift", "job.toml").Expect(3).Errors);
    }
}
