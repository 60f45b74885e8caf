using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace EquationFree.Testing;

/// <summary>The real command, as a process. The test project must reference src/EquationFree.Cli.</summary>
public sealed class Eqfree : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly System.Diagnostics.Process process;
    private readonly Task<string> errors;

    private Eqfree(ProcessStartInfo start)
    {
        Interrupts.StopIgnoring();
        process = System.Diagnostics.Process.Start(start)!;
        process.StandardInput.Close();
        errors = OnOwnThread(process.StandardError.ReadToEnd);
    }

    /// <summary>The words that start the command, for a job that launches it.</summary>
    public static IReadOnlyList<string> Command { get; } =
    [
        Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
        Path.Combine(AppContext.BaseDirectory, "EquationFree.Cli.dll"),
    ];

    public int Id => process.Id;

    /// <summary>Runs the command in a folder, to its end.</summary>
    public static EqfreeResult Run(string folder, params string[] arguments)
    {
        using Eqfree command = Start(folder, arguments);
        return command.Wait();
    }

    /// <summary>Starts the command. It is killed when disposed, if it still runs.</summary>
    public static Eqfree Start(
        string folder, IEnumerable<string> arguments, IReadOnlyDictionary<string, string>? environment = null)
    {
        var start = new ProcessStartInfo(Command[0], [.. Command.Skip(1), .. arguments])
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
            StandardErrorEncoding = Encoding.UTF8,
        };
        foreach ((string name, string value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        return new Eqfree(start);
    }

    /// <summary>The next line of stdout.</summary>
    public string ReadLine() =>
        Await(OnOwnThread(process.StandardOutput.ReadLine))
            ?? throw new InvalidOperationException($"eqfree ended: {Await(errors)}");

    /// <summary>Sends a signal, such as INT or TERM. Not on Windows.</summary>
    public void Signal(string name)
    {
        using var kill = System.Diagnostics.Process.Start("sh", ["-c", $"kill -{name} {Id}"]);
        kill.WaitForExit();
    }

    public EqfreeResult Wait()
    {
        string output = Await(OnOwnThread(process.StandardOutput.ReadToEnd));
        process.WaitForExit(Patience);
        return new EqfreeResult(process.ExitCode, output, Await(errors));
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.Dispose();
    }

    // Blocking reads would starve the thread pool when tests run side by side.
    private static Task<T> OnOwnThread<T>(Func<T> read) =>
        Task.Factory.StartNew(read, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static T Await<T>(Task<T> task) => task.Wait(Patience)
        ? task.Result
        : throw new TimeoutException("eqfree did not answer.");
}

public sealed record EqfreeResult(int ExitCode, string Output, string Errors)
{
    /// <summary>The document that <c>--json</c> printed.</summary>
    public JsonElement Json => JsonElement.Parse(Output);

    /// <summary>Asserts the exit code, and shows all that was printed if it is another.</summary>
    public EqfreeResult Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Exit code {ExitCode}, not {exitCode}.\n{Output}\n{Errors}");
        return this;
    }

    /// <summary>The lifted state of a point, from <c>lift --json</c>.</summary>
    public double[] State(int point = 0) =>
        [.. Json.GetProperty("results")[point].GetProperty("state").EnumerateArray().Select(value => value.GetDouble())];

    /// <summary>The verdict of a test, from <c>check --json</c>.</summary>
    public string Verdict(string test) => Json.GetProperty("findings").EnumerateArray()
        .Single(finding => finding.GetProperty("test").GetString() == test).GetProperty("verdict").GetString()!;
}
