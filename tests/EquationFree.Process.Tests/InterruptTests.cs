namespace EquationFree.Process.Tests;

public sealed class InterruptTests : IDisposable
{
    /// <summary>Notes its own id and that of a daemon, and hangs.</summary>
    private const string Script = """
        ids=$(dirname "$0")/ids
        setsid sleep 600 </dev/null >/dev/null 2>&1 &
        echo $! >>"$ids"
        echo $$ >>"$ids"
        wait
        """;

    private const string Library = """
        #include <stdio.h>
        #include <stdlib.h>
        #include <unistd.h>
        int eqfree_advance(int n, double *z, double t, double h, const double *p) {
            FILE *ids = fopen("ids", "w");
            fprintf(ids, "%d\n", getpid());
            fclose(ids);
            return system("sh ./hang.sh");
        }
        """;

    private readonly ScratchFolder job = new();

    public void Dispose() => job.Dispose();

    [NeedsTheory("sh", "setsid", "gcc")]
    [InlineData("command", "INT")]
    [InlineData("command", "TERM")]
    [InlineData("command", "KILL")]
    [InlineData("pipe", "INT")]
    [InlineData("pipe", "KILL")]
    [InlineData("library", "INT")]
    [InlineData("library", "KILL")]
    public void No_child_outlives_the_command(string kind, string signal)
    {
        job.Write("hang.sh", Script);
        Compile(job.Root, "gcc", "-shared", "-fPIC", "-o", "lib.so", job.Write("lib.c", Library));
        string simulator = kind switch
        {
            "command" => "['sh', '{{job}}/hang.sh', '{{duration}}', '{{x}}', '{{y}}']\nscratch = '.'",
            "pipe" => "['sh', './hang.sh']",
            _ => "'lib.so'",
        };
        job.Write("job.toml", $"""
            [simulator]
            {kind} = {simulator}
            variables = ["x", "y"]
            [state]
            x = 1
            y = 0
            [lift]
            observables = ["x"]
            order = 0
            step = 0.1
            """);
        using var command = Eqfree.Start(job.Root, ["lift", "job.toml"]);
        int[] ids = AwaitIds(job.PathOf("ids"), kind == "library" ? 3 : 2);
        Assert.All(ids, id => Assert.True(IsAlive(id)));
        command.Signal(signal);
        Assert.NotEqual(0, command.Wait().ExitCode);

        // A killed command cannot wait for its children; the watchdog ends them a moment later.
        Assert.True(SpinWait.SpinUntil(() => !ids.Any(IsAlive), signal == "KILL" ? Patience : TimeSpan.Zero));
    }
}
