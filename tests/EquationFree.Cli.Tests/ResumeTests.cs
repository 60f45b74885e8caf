using System.Collections.Concurrent;
using System.Diagnostics;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

/// <summary>Lifts of a table that are cut short, and what <c>--resume</c> makes of them.</summary>
public class ResumeTests : CommandTest
{
    private static readonly string[] Lift = ["lift", "job.toml", "--set", "lift.points=points.csv", "--json"];

    private readonly ConcurrentDictionary<double, bool> seen = [];
    private double breaksAt = 4;

    public ResumeTests() => Folder.Write("points.csv", "x\n1\n2\n3\n4\n5\n");

    [Fact]
    public async Task A_killed_run_goes_on_from_another_server_and_leaves_only_its_output()
    {
        using ManualResetEventSlim reached = new(), release = new();
        Folder.Write("out.csv", "earlier");
        await using (TimestepperServer first = await ServeParabola(x =>
        {
            if (x == 4)
            {
                reached.Set();
                release.Wait(TimeSpan.FromMinutes(1));
            }
        }))
        {
            using Eqfree command = Eqfree.Start(Folder.Root, [.. Lift, "--out", "out.csv", "--resume"]);
            Assert.True(reached.Wait(TimeSpan.FromMinutes(1)));
            Assert.Contains("Another run", Run([.. Lift, "--out", "out.csv", "--resume"]).Expect(2).Errors);
            System.Diagnostics.Process.GetProcessById(command.Id).Kill();
            command.Wait();
            release.Set();
        }

        Assert.Equal(["earlier"], Lines("out.csv"));
        breaksAt = 0;
        await using TimestepperServer second = await Serve();
        AssertFinishes([4, 5], "--out", "out.csv", "--set", "simulator.workers=2", "--set", "simulator.timeout=60");
        Assert.Equal(["x", "1", "2", "3", "4", "5"], Lines("out.csv").Select(line => line.Split(',')[0]));
        Assert.Equal(["job.toml", "out.csv", "points.csv"], Files());
    }

    [Fact]
    public async Task A_run_that_forgets_to_resume_destroys_nothing()
    {
        await using TimestepperServer server = await Serve();
        Assert.Contains("--resume", Run(Lift).Expect(3).Errors);
        breaksAt = 2;
        Assert.Contains("job.lift.resume holds an unfinished run", Run(Lift).Expect(3).Errors);
        AssertFinishes([4, 5]);
        Assert.Equal(["job.toml", "points.csv"], Files());
    }

    [Fact]
    public async Task A_torn_end_is_done_again_but_other_damage_and_a_newer_version_are_refused()
    {
        await using TimestepperServer server = await Serve();
        Run(Lift).Expect(3);
        string sound = File.ReadAllText(Folder.PathOf("job.lift.resume"));
        foreach ((string text, string message) in new[]
        {
            (sound.Replace("\"state\":[2,", "\"state\":[7,", StringComparison.Ordinal), "line 3: The resume file is damaged"),
            (sound.Replace("\"version\":1", "\"version\":2", StringComparison.Ordinal), "version 2"),
            ("My notes\n", "line 1: The resume file is damaged"),
        })
        {
            Folder.Write("job.lift.resume", text);
            Assert.Contains(message, Run([.. Lift, "--resume"]).Expect(2).Errors);
            Assert.Equal(text, File.ReadAllText(Folder.PathOf("job.lift.resume")));
        }

        Folder.Write("job.lift.resume", sound[..^30]);
        AssertFinishes([3, 4, 5]);
    }

    [Fact]
    public async Task A_refused_point_is_tried_again()
    {
        await using TimestepperServer server = await ServeParabola(x =>
            seen[Math.Round(x)] = x == breaksAt ? throw new StateRefusedException("No licence.") : true);
        Run(Lift).Expect(3);
        AssertFinishes([4]);
    }

    [Fact]
    public async Task A_job_folder_that_takes_no_file_does_not_stop_the_run()
    {
        // Permissions do not bind root, but a limit on the length of names does.
        await using TimestepperServer server = await Serve();
        string job = new string('j', 245) + ".toml";
        File.Move(Folder.PathOf("job.toml"), Folder.PathOf(job));
        var home = new Dictionary<string, string> { ["XDG_DATA_HOME"] = Folder.PathOf("data") };
        using Eqfree first = Eqfree.Start(Folder.Root, ["lift", job, .. Lift[2..]], home);
        first.Wait().Expect(3);
        breaksAt = 0;
        using Eqfree second = Eqfree.Start(Folder.Root, ["lift", job, .. Lift[2..], "--resume"], home);
        Assert.Equal(3, second.Wait().Expect(0).Json.GetProperty("resumed").GetInt32());
    }

    [NeedsFact("sh")]
    public async Task A_full_disk_stops_the_run_and_spares_the_earlier_output()
    {
        breaksAt = 0;
        await using TimestepperServer server = await Serve();
        Folder.Write("out.csv", "earlier");

        // The runtime's protection of its code needs a large file of its own.
        const string Script = "trap '' XFSZ; ulimit -f 2; DOTNET_EnableWriteXorExecute=0 exec \"$@\" >/dev/null";
        var start = new ProcessStartInfo("sh", ["-c", Script, "sh", .. Eqfree.Command, .. Lift, "--out", "out.csv"])
        {
            WorkingDirectory = Folder.Root,
            RedirectStandardError = true,
        };
        using var limited = System.Diagnostics.Process.Start(start)!;
        Assert.Contains("Cannot write the resume file", await limited.StandardError.ReadToEndAsync());
        await limited.WaitForExitAsync();
        Assert.Equal(2, limited.ExitCode);
        Assert.Equal(["earlier"], Lines("out.csv"));
        double torn = seen.Keys.Max();
        Assert.InRange(torn, 2, 5);
        AssertFinishes([.. new[] { 2.0, 3, 4, 5 }.Where(x => x >= torn)], "--out", "out.csv");
    }

    [NeedsFact("awk")]
    public void A_file_of_version_1_is_read_unless_the_job_has_changed()
    {
        CopyFrom("tests/EquationFree.Cli.Tests/ResumeVersion1");
        string[] resume = ["lift", "job.toml", "--json", "--resume"];
        Assert.Contains("in parameters.rate, the state, lift.order.", Run(
            [.. resume, "--set", "parameters.rate=2", "--set", "state.y=1", "--set", "lift.order=0"]).Expect(2).Errors);
        File.AppendAllText(Folder.PathOf("points.csv"), "4\n");
        File.AppendAllText(Folder.PathOf("in.template"), "\n");
        Assert.Contains("in the file in.template, the points.", Run(resume).Expect(2).Errors);

        CopyFrom("tests/EquationFree.Cli.Tests/ResumeVersion1");
        EqfreeResult result = Run(resume).Expect(0);
        Assert.Equal(2, result.Json.GetProperty("resumed").GetInt32());
        Assert.All([1, 2, 3], x => Assert.Equal(x, result.State(x - 1)[1], 1e-5));
    }

    private Task<TimestepperServer> Serve() =>
        ServeParabola(x => seen[Math.Round(x)] = x == breaksAt ? throw new IOException("Disk on fire.") : true);

    private string[] Files() =>
        [.. Directory.GetFiles(Folder.Root).Select(file => Path.GetFileName(file)).Order(StringComparer.Ordinal)];

    private void AssertFinishes(double[] stillToDo, params string[] options)
    {
        breaksAt = 0;
        seen.Clear();
        EqfreeResult result = Run([.. Lift, .. options, "--resume"]).Expect(0);
        Assert.Equal(stillToDo, seen.Keys.Order());
        Assert.Equal(5, Statuses(result).Length);
        Assert.All([1, 2, 3, 4, 5], x => Assert.Equal(x * x, result.State(x - 1)[1], 1e-6));
    }
}
