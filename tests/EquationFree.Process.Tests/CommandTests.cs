using System.Text;

namespace EquationFree.Process.Tests;

public sealed class CommandTests : IDisposable
{
    /// <summary>Prints the end time and the exact solution of a' = b, b' = 0.</summary>
    private const string Drift = "awk '{ print $1 + $2, $3 + $2 * $4, $4 }' in";

    private readonly ScratchFolder job = new();

    public CommandTests() => job.Write("deck", "{{time}} {{duration}} {{a}} {{b}}\n");

    private string[] RunFolders => Directory.GetDirectories(job.PathOf("runs"));

    public void Dispose() => job.Dispose();

    [NeedsFact("sh", "awk")]
    public void Each_step_runs_in_a_new_folder_that_is_then_removed()
    {
        double[] states = new double[6];
        double? clock = Wrap($"test ! -e out && {Drift} >out").Advance(new Burst([1, 2], 10, 0.5, 3), states);
        Assert.Equal([2, 2, 3, 2, 4, 2], states);
        Assert.Equal(11.5, clock);
        Assert.Empty(RunFolders);
    }

    [NeedsFact("sh", "awk")]
    public void Concurrent_bursts_do_not_mix()
    {
        CommandTimestepper drift = Wrap($"{Drift} >out");
        Parallel.For(0, 40, new ParallelOptions { MaxDegreeOfParallelism = 4 }, i =>
            Assert.Equal([i + 1, 2], Run(drift, [i, 2])));
    }

    [NeedsFact("sh")]
    public void Copies_stdin_and_arguments_reach_the_run()
    {
        job.Write("data/tables/one", "{{untouched}} 7");
        job.Write("sub.template", "{{b}}\n");
        CommandOptions options = Options("") with
        {
            Command = ["sh", "-c", "read b; read _ c <tables/one; test -f \"$1/deck\" && echo $(($2 + c)) $((b + $3))",
                "sh", "{{job}}", "{{a}}", "{{duration}}"],
            Input = new Dictionary<string, string> { ["sub/b"] = "sub.template" },
            Copy = ["data/tables/"],
            Stdin = "sub/b",
            Output = new(),
        };
        Assert.Equal([8, 5], Run(new CommandTimestepper(Pair, options), [1, 2], step: 3));
    }

    [NeedsTheory("sh")]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", true)]
    [InlineData("latin1", false)]
    public void Templates_keep_their_bytes_and_survive_marks(string name, bool becomesUtf8)
    {
        File.WriteAllText(job.PathOf("deck"), "µ {{duration}}\r\n{{a}} {{b}}\r\n", Encoding.GetEncoding(name));
        Assert.Throws<StateRefusedException>(() => Run(Wrap("true"), [1, 2]));
        byte[] expected = (becomesUtf8 ? Encoding.UTF8 : Encoding.Latin1).GetBytes("µ 0.5\r\n1 2\r\n");
        Assert.Equal(expected, File.ReadAllBytes(Path.Combine(RunFolders.Single(), "in")));
    }

    [NeedsTheory("sh")]
    [InlineData("", "exited with code 0, but wrote no out")]
    [InlineData("echo 0.5 1 2 >out; exit 4", "exited with code 4")]
    [InlineData("kill -SEGV $$", "segmentation fault")]
    [InlineData(": >out", "no row of numbers in out")]
    [InlineData("echo 0.5 1 >out", "b is missing")]
    [InlineData("echo 0.5 1 NaN >out", "NaN for b")]
    [InlineData("echo 0.5 1 2 >out; echo diverged", "printed 'diverged'")]
    [InlineData("read answer || exit 5", "exited with code 5")]
    public void A_failed_run_is_a_refusal_with_command_output_and_folder(string script, string cause)
    {
        CommandTimestepper simulator = Wrap($"seq 41 42; seq 43 44 >&2; {script}");
        string message =
            Fails<StateRefusedException>(() => Run(simulator, [1, 2]), cause, "Command: sh -c", "\n    42", "\n    44");
        Assert.EndsWith(RunFolders.Single(), message, StringComparison.Ordinal);
    }

    [NeedsFact("sh")]
    public void Only_the_latest_failures_keep_their_folders()
    {
        CommandTimestepper simulator = Wrap("false");
        string[] messages =
            [.. Enumerable.Range(0, 8).Select(_ => Fails<StateRefusedException>(() => Run(simulator, [1, 2])))];
        Assert.Equal(messages[3..].Select(message => message.Split("kept: ")[1]).Order(), RunFolders.Order());
    }

    [NeedsFact("sh")]
    public void An_input_or_a_copy_with_the_name_of_the_output_is_no_result_until_it_is_rewritten()
    {
        job.Write("out", "0.5 7 8");
        Fails<StateRefusedException>(() =>
            Run(new CommandTimestepper(Pair, Options("true") with { Copy = ["out"] }), [1, 2]), "did not rewrite out");
        var inPlace = new CommandOutput { File = "./in", Columns = ["_", "_", "a", "b"] };
        Fails<StateRefusedException>(() => Run(
            new CommandTimestepper(Pair, Options("cat in") with { Output = inPlace }), [1, 2]), "did not rewrite in");
        Assert.Equal(
            [1, 2], Run(new CommandTimestepper(Pair, Options("echo 0 0.5 1 2 >in") with { Output = inPlace }), [1, 2]));
    }

    [NeedsFact("sh", "awk")]
    public void Megabytes_on_stdout_and_stderr_do_no_harm() =>
        Assert.Equal([2, 2], Run(Wrap($"seq 1000000 >&2; seq 1000000; {Drift} >out"), [1, 2]));

    [NeedsFact("sh")]
    public void A_field_of_a_million_values_goes_there_and_back_exactly()
    {
        job.Write("deck", "t={{duration}}\n{{rho}}");
        double[] rho = [.. Enumerable.Range(0, 1_000_000).Select(i => Math.Sin(i))];
        var simulator =
            new CommandTimestepper(new(["rho[1000000]"]), Options("cat") with { Stdin = "in", Output = new() });
        Assert.True(rho.AsSpan().SequenceEqual(Run(simulator, rho)));
    }

    [NeedsFact("sh", "truncate")]
    public void Files_beyond_the_limit_are_refused_unread()
    {
        Fails<SimulatorException>(() => Run(Wrap("truncate -s 513M out"), [1, 2]), "512 MiB");
        Compile(job.Root, "truncate", "-s", "513M", "deck");
        Fails<ArgumentException>(() => Wrap("true"), "deck", "512 MiB");
    }

    [NeedsFact("sh", "setsid")]
    public void A_timeout_names_the_command_and_discards_what_a_dying_program_writes()
    {
        CommandOptions options =
            Options("trap 'echo 0.5 1 2 >out; exit 0' TERM; setsid sleep 600 & echo $! >../../ids; wait");
        var simulator = new CommandTimestepper(Pair, options with { Timeout = TimeSpan.FromSeconds(1) });
        Fails<WorkerLostException>(() => Run(simulator, [1, 2]), "timeout of 1 s", "Command: sh -c", "folder is kept");
        Assert.False(IsAlive(AwaitIds(job.PathOf("ids"), 1)[0]));
    }

    [NeedsFact("sh", "setsid")]
    public async Task Cancelling_leaves_no_process_and_no_folder()
    {
        using var cancel = new CancellationTokenSource();
        Task run =
            Task.Run(() => Run(Wrap("setsid sleep 600 & echo $! >../../ids; wait"), [1, 2], cancel: cancel.Token));
        int id = AwaitIds(job.PathOf("ids"), 1)[0];
        await cancel.CancelAsync();
        await Assert.ThrowsAsync<OperationCanceledException>(() => run);
        Assert.False(IsAlive(id));
        Assert.Empty(RunFolders);
    }

    [NeedsFact("sh", "env")]
    public void A_program_that_cannot_start_is_no_refusal()
    {
        CommandOptions options = Options("") with { Command = ["./absent"] };
        Fails<SimulatorException>(() => Run(new CommandTimestepper(Pair, options), [1, 2]), "Cannot start './absent'");
        Assert.Empty(RunFolders);
        Fails<SimulatorException>(
            () => Run(new CommandTimestepper(Pair, options with { Launcher = ["env"] }), [1, 2]), "code 127");
    }

    [NeedsFact("sh", "awk")]
    public void A_short_run_is_reported_after_all_its_states_are_written()
    {
        double[] states = new double[4];
        Exception error = Assert.ThrowsAny<SimulatorException>(
            () => Wrap("awk '{ print $1 + 0.25, $3 + 1, $4 }' in >out; echo bound $((6 * 7))")
                .Advance(new Burst([1, 2], 10, 0.5, 2), states));
        Assert.Contains("bound 42", error.Message, StringComparison.Ordinal);
        Assert.Contains("reach time 11, but its clock says 10.75", error.Message, StringComparison.Ordinal);
        Assert.Equal([2, 2, 3, 2], states);
    }

    [NeedsFact("sh", "awk")]
    public void A_run_that_stops_short_only_from_some_states_refuses_those()
    {
        CommandTimestepper bounded = Wrap("awk '{ print $1 + ($3 > 100 ? 0 : $2), $3, $4 }' in >out; echo checked");
        Assert.Equal([1, 2], Run(bounded, [1, 2]));
        Fails<StateRefusedException>(() => Run(bounded, [101, 2]), "its clock at 0,", "\n    checked", "folder is kept");
        Assert.Equal([3, 4], Run(bounded, [3, 4]));
    }

    [NeedsFact("sh")]
    public void A_program_that_is_not_told_the_time_starts_its_clock_at_zero_and_takes_whole_native_steps()
    {
        job.Write("deck", "0.{{steps}} {{a}} {{b}}");
        var simulator = new CommandTimestepper(Pair with { NativeStep = 0.1 }, Options("cp in out"));
        Assert.Equal(7 + (2 * (0.1 + 0.2)), simulator.Advance(new Burst([1, 2], 7, 0.1 + 0.2, 2), new double[4]));
        Fails<ArgumentException>(() => Run(simulator, [1, 2], step: 0.33), "the nearest that is, is 0.3");
    }

    [NeedsTheory("sh", "awk")]
    [InlineData(17, "converged")]
    [InlineData(6, "noise-floor")]
    public void Six_printed_digits_are_a_noise_floor_and_no_tight_lift(int digits, string status)
    {
        // The exact flow of a' = 0, b' = a / 3 - b.
        job.Write("relax.awk", $$"""{ printf "%.{{digits}}g %.{{digits}}g", $3, $3 / 3 + ($4 - $3 / 3) * exp(-$2) }""");
        job.Write("job.toml", """
            simulator = { command = ["awk", "-f", "{{job}}/relax.awk", "in"], variables = ["a", "b"], input.in = "deck" }
            state = { a = 1, b = 0 }
            lift = { observables = ["a"], order = 1, step = 0.5, relative_tolerance = 1e-10 }
            """);
        EqfreeResult lift = Eqfree.Run(job.Root, "lift", "job.toml", "--json").Expect(digits == 17 ? 0 : 1);
        Assert.Equal(status, lift.Json.GetProperty("results")[0].GetProperty("status").GetString());
        if (digits == 17)
        {
            Assert.Equal(1.0 / 3, lift.State()[1], 1e-10 / 3);
        }
        else
        {
            Assert.Contains("print more digits", lift.Errors, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData("{{duration}} {{a}} {{k}}", "{{b}} is missing from deck and the command")]
    [InlineData("{{duration}} {{a}} {{b}}", "{{k}} is missing")]
    [InlineData("{{time}} {{a}} {{b}} {{k}}", "how long to run")]
    [InlineData("{{end}} {{a}} {{b}} {{k}}", "how long to run")]
    [InlineData("{{duration}}\n{{A}}", "deck, line 2: {{A}} is not a known name. The nearest valid name is 'a'")]
    public void A_run_that_would_not_be_told_everything_is_refused(string deck, string message)
    {
        job.Write("deck", deck);
        Fails<ArgumentException>(
            () => new CommandTimestepper(Pair with { Parameters = [new("k", 1)] }, Options("true")), message);
    }

    [Fact]
    public void Bad_paths_and_options_are_refused()
    {
        CommandOptions good = Options("true");
        (CommandOptions, string)[] cases =
        [
            (good with { Input = new Dictionary<string, string> { ["sub/../../in"] = "deck" } },
                "inside the run's folder"),
            (good with { Input = new Dictionary<string, string> { ["in"] = "absent" } },
                "template absent cannot be read"),
            (good with { Input = new Dictionary<string, string> { ["in"] = "deck", ["in/x"] = "deck" } },
                "both a file and a folder"),
            (good with { Output = new() { File = job.PathOf("out") } }, "inside the run's folder"),
            (good with { Copy = ["absent"] }, "no file or folder"),
            (good with { Copy = ["deck", "./deck"] }, "two files named 'deck'"),
            (good with { Stdin = "absent" }, "stdin names 'absent'"),
            (good with { Command = [] }, "name of a program"),
            (good with { Timeout = TimeSpan.Zero }, "must be positive"),
        ];
        Assert.All(cases, bad => Fails<ArgumentException>(() => new CommandTimestepper(Pair, bad.Item1), bad.Item2));
    }

    private CommandOptions Options(string script) => new()
    {
        Command = ["sh", "-c", script],
        JobFolder = job.Root,
        Scratch = "runs",
        Input = new Dictionary<string, string> { ["in"] = "deck" },
        Output = new() { File = "out", Columns = ["time", "a", "b"], Failure = "^diverged$" },
        Timeout = Patience,
    };

    private CommandTimestepper Wrap(string script) => new(Pair, Options(script));
}
