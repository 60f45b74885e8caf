using CsCheck;

namespace EquationFree.Process.Tests;

public sealed class PipeTests : IDisposable
{
    private const string CEcho = """
        #include <stdio.h>
        int main(void) {
            double t, h, a, b;
            while (scanf("%lf %lf %lf %lf", &t, &h, &a, &b) == 4) printf("%.17g %.17g\n", b, a);
        }
        """;

    private readonly ScratchFolder job = new();

    public void Dispose() => job.Dispose();

    [NeedsFact("sh")]
    public void One_process_gets_time_step_state_and_parameters_and_may_wrap_its_answer()
    {
        using var pipe = new PipeTimestepper(Pair with { Parameters = [new("k", 0.25)] }, Options(
            @"echo $$ >>ids; while read t h a b k; do echo $t $h $a $b $k >>seen; printf '%s\r\n\n %s\n' $((a + b)) $b; done"));
        InGerman(() => Assert.Equal([3, 2, 5, 2], Run(pipe, [1, 2], count: 2, time: 7)));
        Assert.Equal([9, 5], Run(pipe, [4, 5]));
        Assert.Equal(["7 0.5 1 2 0.25", "7.5 0.5 3 2 0.25", "0 0.5 4 5 0.25"], File.ReadAllLines(job.PathOf("seen")));
        Assert.Single(File.ReadAllLines(job.PathOf("ids")));
    }

    [NeedsTheory("sh")]
    [InlineData("echo 1 2 3", "3 values instead of 2")]
    [InlineData("echo 1; echo 2; sleep 0.4; echo 3", "3 values instead of 2")]
    [InlineData("echo 1", "1 value instead of 2; b is missing. The program is waiting for more input")]
    [InlineData("printf '1 2'", "has not ended its last line")]
    [InlineData("printf '1 2.3'; exit 3", "exited with code 3")]
    [InlineData("seq 41 42 >&2; exit 0", "End of its stderr:\n    41")]
    [InlineData("echo 1.50 '******'", "overflowed its field")]
    [InlineData("echo too cold", "'too' for a")]
    [InlineData("echo 1 NaN", "NaN for b")]
    public void A_bad_answer_is_a_refusal_and_never_spoils_the_next(string reaction, string message)
    {
        using PipeTimestepper pipe =
            Wrap($"while read t h a b; do if [ $a = 0 ]; then {reaction}; else echo $b $a; fi; done");
        Assert.Equal([2, 1], Run(pipe, [1, 2]));
        Fails<StateRefusedException>(() => Run(pipe, [0, 2]), message, "Command: sh -c");
        Assert.Equal([4, 3], Run(pipe, [3, 4]));
    }

    [NeedsFact("sh")]
    public void Output_long_after_an_answer_is_an_error_and_not_the_next_answer()
    {
        using PipeTimestepper pipe = Wrap(
            "(until [ -e go ]; do sleep 0.01; done; rm go; echo 8 9; echo 1 >done) & while read t h a b; do echo $b $a; done");
        Run(pipe, [1, 2]);
        job.Write("go", "");
        AwaitIds(job.PathOf("done"), 1);
        Fails<SimulatorException>(() => Run(pipe, [1, 2]), "printed '8 9' after its answer");
        Assert.Equal([4, 3], Run(pipe, [3, 4]));
    }

    [NeedsFact("sh")]
    public void A_banner_is_no_answer_even_if_it_looks_like_one_and_the_program_is_slow() => Assert.Equal(
        [2, 1, 1, 2], RunOnce(Options("sleep 0.4; echo 8 9; while read t h a b; do sleep 0.4; echo $b $a; done")));

    [NeedsFact("sh")]
    public void A_start_is_no_part_of_the_first_burst_and_may_end_in_a_banner() => Assert.Equal([2, 1, 1, 2], RunOnce(
        Options("sleep 5.5; echo 8 9; while read t h a b; do echo $b $a; done") with { Timeout = TimeSpan.FromSeconds(4) }));

    [NeedsFact("sh")]
    public void A_program_with_no_loop_is_told_so_and_no_state_is_blamed() =>
        Fails<SimulatorException>(() => RunOnce(Options("read t h a b; echo $b $a")), "exited after one answer");

    [NeedsFact("sh")]
    public void An_ignored_prompt_does_not_swallow_the_answer_on_its_line() => Assert.Equal(
        [2, 1, 1, 2],
        RunOnce(Options("while printf 'Next? ' && read t h a b; do echo $b $a; done") with { Ignore = "^Next" }));

    [NeedsFact("sh")]
    public void What_a_program_prints_when_its_time_is_up_is_no_answer()
    {
        PipeOptions options = Options("trap 'echo 1 2; echo; exit' TERM; read line; sleep 600 & wait");
        using var pipe = new PipeTimestepper(Pair, options with { Timeout = TimeSpan.FromSeconds(1) });
        Fails<WorkerLostException>(() => Run(pipe, [1, 2]), "timed out");
    }

    [NeedsFact("sh")]
    public void Ignored_lines_and_megabytes_on_stderr_do_no_harm() => Assert.Equal([2, 1, 1, 2], RunOnce(
        Options("while echo Enter 4 values && read t h a b; do seq 500000 >&2; echo $b $a; done") with { Ignore = "^Enter" }));

    [NeedsFact("sh")]
    public void A_slow_program_behind_a_reader_that_waits_is_not_taken_for_stalled() =>
        Assert.Equal([2, 1, 1, 2], RunOnce(Options("cat | while read t h a b; do sleep 0.5; echo $b $a; done")));

    [NeedsFact("sh", "setsid")]
    public void A_timeout_ends_the_family_and_the_next_burst_starts_anew()
    {
        PipeOptions options = Options(
            "while read t h a b; do [ $a = 0 ] && { setsid sleep 600 & echo $! >ids; wait; }; echo $b $a; done");
        using var pipe = new PipeTimestepper(Pair, options with { Timeout = TimeSpan.FromSeconds(2) });
        Fails<WorkerLostException>(() => Run(pipe, [0, 2]), "timeout of 2 s", "Command: sh -c", "stdbuf");
        Assert.False(IsAlive(AwaitIds(job.PathOf("ids"), 1)[0]));
        Assert.Equal([4, 3], Run(pipe, [3, 4]));
    }

    [NeedsFact("sh", "setsid")]
    public void Disposing_ends_the_family()
    {
        PipeTimestepper pipe =
            Wrap("setsid sleep 600 & echo $! >ids; echo $$ >>ids; while read t h a b; do echo $b $a; done");
        Run(pipe, [1, 2]);
        pipe.Dispose();
        Assert.DoesNotContain(AwaitIds(job.PathOf("ids"), 2), IsAlive);
        Assert.Throws<ObjectDisposedException>(() => Run(pipe, [1, 2]));
    }

    [NeedsFact("sh")]
    public void A_program_that_exits_at_once_or_never_stops_printing_is_reported()
    {
        Fails<StateRefusedException>(
            () => RunOnce(Options("echo no licence >&2; exit 2")), "exited with code 2", "\n    no licence");
        Fails<SimulatorException>(() => RunOnce(Options("cat /dev/zero")), "longer than the limit");
    }

    [NeedsFact("gcc", "stdbuf")]
    public void A_C_program_that_buffers_is_told_a_remedy_that_works()
    {
        job.Write("echo.c", CEcho);
        Compile(job.Root, "gcc", "-o", "echo", "echo.c");
        Fails<StateRefusedException>(
            () => RunOnce(Options("") with { Command = ["./echo"] }), "put \"stdbuf\", \"-oL\" before its name");
        using var pipe = new PipeTimestepper(Pair, Options("") with { Command = ["stdbuf", "-oL", "./echo"] });
        ForAll(AnyDouble.Array[2], state => Assert.Equal([state[1], state[0]], Run(pipe, state)), 300);
    }

    [NeedsFact("gfortran")]
    public void Fortran_77_that_never_flushes_reads_any_values_and_a_million_of_them()
    {
        job.Write("echo.f", """
                  DOUBLE PRECISION T, H, Z(1000000)
                  SAVE Z
               10 READ (*,*,END=20) T, H, (Z(I), I = 1, NINT(T))
                  WRITE (*,'(3D25.17)') (Z(I), I = 1, NINT(T))
                  GO TO 10
               20 END

            """);
        Compile(job.Root, "gfortran", "-o", "echo", "echo.f");
        PipeOptions options = Options("") with { Command = ["./echo"] };
        using PipeTimestepper small = new(new(["z[7]"]), options), large = new(new(["z[1000000]"]), options);
        ForAll(AnyDouble.Array[7], state => Assert.Equal(state, Run(small, state, time: 7)), 300);
        double[] field = [.. Enumerable.Range(0, 1_000_000).Select(i => Math.Sin(i))];
        Assert.True(field.AsSpan().SequenceEqual(Run(large, field, time: 1_000_000)));
    }

    private static double[] RunOnce(PipeOptions options)
    {
        using var pipe = new PipeTimestepper(Pair, options);
        return Run(pipe, [1, 2], count: 2);
    }

    private PipeOptions Options(string script) =>
        new() { Command = ["sh", "-c", script], JobFolder = job.Root, Timeout = Patience };

    private PipeTimestepper Wrap(string script) => new(Pair, Options(script));
}
