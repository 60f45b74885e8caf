using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using OsProcess = System.Diagnostics.Process;

namespace EquationFree.Grpc.Tests;

/// <summary>A running Python script that has imported this repository's package.</summary>
internal sealed class PythonScript : IDisposable
{
    private readonly OsProcess process;
    private readonly Task<string> errors;

    public PythonScript(string code, string? listen = null, string? token = null)
    {
        string[] command = Command(code);
        process = OsProcess.Start(new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["EQFREE_LISTEN"] = listen, ["EQFREE_TOKEN"] = token },
        })!;
        errors = process.StandardError.ReadToEndAsync();
    }

    public static string[] Command(string code) =>
    [
        Needs.Python, "-B", "-c",
        $"import sys; sys.path.insert(0, {JsonSerializer.Serialize(Repository.PathOf("adapters/python/src"))}); import equationfree\n{code}",
    ];

    public async Task<string> ReadLineAsync() =>
        await process.StandardOutput.ReadLineAsync().WaitAsync(Bursts.Patience) ?? throw new IOException(await errors);

    public async Task<Uri> ReadyAsync()
    {
        string line = await ReadLineAsync();
        Assert.Matches(@"^EQFREE_READY https?://127\.0\.0\.\d:\d+$", line);
        return new Uri(line.Split(' ')[1]);
    }

    public void Signal(string name)
    {
        using var kill = OsProcess.Start(
            "sh", ["-c", "kill -s $0 $1", name, process.Id.ToString(CultureInfo.InvariantCulture)]);
        kill.WaitForExit();
    }

    public async Task<(int Code, string Errors)> ExitAsync()
    {
        await process.WaitForExitAsync().WaitAsync(Bursts.Patience);
        return (process.ExitCode, await errors);
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }
}
