using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

public class IntegrateTests : CommandTest
{
    private static readonly string[] Integrate = ["integrate", "job.toml", "--json", "--out", "out.csv"];

    [Fact]
    public void The_enzyme_sample_matches_the_exact_flow_for_a_sliver_of_the_time()
    {
        EqfreeResult result = Run("integrate", Sample("projective"), "--json", "--out", "out.csv").Expect(0);
        Assert.Equal("converged", result.Json.GetProperty("status").GetString());
        Assert.Equal(Enumerable.Range(0, 13).Select(k => 0.5 * k), Numbers(result.Json.GetProperty("times")));
        Assert.Equal(0.120030559295242, States(result)[^1][0], 1e-8);
        Assert.InRange(result.Json.GetProperty("simulated_time").GetDouble(), 0, 0.06);
        Assert.Equal(6, result.Json.GetProperty("direct_time").GetDouble());
        Assert.Equal(["time,x,y", "0,1,0"], Lines("out.csv")[..2]);
        Assert.Equal(14, Lines("out.csv").Length);
    }

    [Fact]
    public void A_person_sees_the_times_asked_for_and_the_cost_beside_a_direct_run()
    {
        string output = Run("integrate", Sample("davis-skodje"), "--out", "out.csv", "--set", "integrate.every=0.1",
            "--set", "integrate.until=0.9", "--set", "integrate.times=[0.25]").Expect(0).Output;
        Assert.Matches(@"\n0\.3 +0\.740818\d* +0\.425557", output);
        Assert.Matches(@"simulated time\. A direct run takes 0\.9, ", output);
        Assert.Equal("time 0 0.1 0.2 0.25 0.3 0.4 0.5 0.6 0.7 0.8 0.9",
            string.Join(' ', Lines("out.csv").Select(line => line.Split(',')[0])));
    }

    [Theory]
    [InlineData("", 0.049787068367864, 1e-7)] // exp(-3)
    [InlineData("method = 'euler'\nstep = 0.25", 0.031676352024078, 1e-5)] // 0.75^12
    public async Task A_run_that_breaks_has_written_its_rows_and_goes_on_from_its_last_step(
        string keys, double end, double tolerance)
    {
        (double breaksAt, double earliest, int rowsMeanwhile) = (1.9, 0, 0);
        ITimestepper model = Timestepper.Create(["x", "y"], (state, time, step) =>
        {
            if (time > breaksAt)
            {
                rowsMeanwhile = Lines("out.csv").Length;
                throw new IOException("Disk on fire.");
            }

            (earliest, double gap) = (Math.Min(earliest, time), state[1] - state[0]);
            state[0] *= Math.Exp(-step);
            state[1] = state[0] + (gap * Math.Exp(-1e6 * step));
        });
        await using TimestepperServer server = await TimestepperServer.StartAsync(model);
        Folder.Write("job.toml", $"""
            simulator.grpc = "{server.Address}"
            state.x = 1
            lift.observables = ["x"]
            [integrate]
            until = 3
            start = "lifted"
            every = 0.2
            {keys}
            """);
        EqfreeResult broken = Run(Integrate).Expect(3);
        Assert.Equal("unfinished", broken.Json.GetProperty("status").GetString());
        Assert.Equal(States(broken).Length + 1, rowsMeanwhile);

        // As if the run had ended between an output time and the end of its step.
        string[] records = Lines("out.csv.resume");
        int last = Array.FindIndex(records, line => line.StartsWith("{\"time\":1.4,", StringComparison.Ordinal));
        File.WriteAllLines(Folder.PathOf("out.csv.resume"), records[..(last + 1)]);
        Assert.Contains("integrate.until", Run([.. Integrate, "--resume", "--set", "integrate.until=4"]).Expect(2).Errors);
        (breaksAt, earliest) = (9, 9);
        EqfreeResult resumed = Run([.. Integrate, "--resume"]).Expect(0);
        Assert.InRange(earliest, 1.25, 1.4);
        Assert.Equal(States(broken)[..8], States(resumed)[..8]);
        Assert.Equal(Enumerable.Range(0, 16).Select(k => k / 5.0), Numbers(resumed.Json.GetProperty("times")));
        Assert.All(States(resumed)[^1], value => Assert.Equal(end, value, tolerance));
        Assert.Equal(17, Lines("out.csv").Length);
        Assert.Equal(2, Directory.GetFiles(Folder.Root).Length);
    }

    [NeedsFact("awk")]
    public void A_file_of_version_1_is_read()
    {
        CopyFrom("tests/EquationFree.Cli.Tests/ResumeVersion1");
        Assert.Contains("'y' has no value", Run("integrate", "job.toml").Expect(2).Errors);
        EqfreeResult result = Run("integrate", "job.toml", "--json", "--resume", "--set", "integrate.start=lifted").Expect(0);
        Assert.InRange(result.Json.GetProperty("resumed").GetInt32(), 2, 99);
        Assert.All(States(result).Index(), row => Assert.Equal(Math.Exp(-0.125 * row.Index), row.Item[0], 1e-3));
    }

    [Fact]
    public void A_lifted_start_takes_the_value_of_a_combination()
    {
        double[] start = States(Run(
            "integrate", Sample("projective"), "--json", "--out", "out.csv", "--set", "integrate.start=lifted",
            "--set", "integrate.until=0", "--set", "lift.observables=[{ name = 'twice', weights = { x = 2 } }]",
            "--set", "state.twice=6").Expect(0)).Single();
        Assert.Equal(3, start[0], 1e-12);
        Assert.Equal(3 / (3 + 1.0), start[1], 1e-4);
    }

    [Theory]
    [InlineData("Did you mean 'until'?", "untill = 1")]
    [InlineData("integrate.until is missing", "every = 1")]
    [InlineData("line 2: integrate.until: This is a time on the simulator's clock", "until = -1")]
    [InlineData("Did you mean 'rk4'?", "until = 1\nmethod = 'rk'")]
    [InlineData("integrate.step is missing", "until = 1\nmethod = 'euler'")]
    [InlineData("Expected times from 0 to 1, but found 2", "until = 1\ntimes = [0.5, 2]")]
    [InlineData("limit of 10000000 output times", "until = 1\nevery = 1e-300")]
    public void A_bad_key_is_named(string message, string keys) => Assert.Contains(message, Assert.Throws<InputException>(() =>
        new IntegrateSection(Jobs.Load(Folder.Write("job.toml", $"[integrate]\n{keys}"), []))).Message);

    private static double[][] States(EqfreeResult result) =>
        [.. result.Json.GetProperty("states").EnumerateArray().Select(Numbers)];
}
