using System.Diagnostics;

namespace EquationFree.Install.Tests;

/// <summary>Runs programs as a user would: in a folder, with some variables set.</summary>
public sealed record Terminal(string Folder, params (string Name, string Value)[] Variables)
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public Terminal With(string name, string value) => this with { Variables = [.. Variables, (name, value)] };

    public Terminal In(string relative) => this with { Folder = Path.GetFullPath(relative, Folder) };

    public RunningProgram Start(params string[] command)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // `dotnet test` leaves its own MSBuild settings behind, and a Git hook its repository.
        string[] inherited = ["MSBUILD", "GIT_", "PYTHONPATH"];
        foreach (string name in start.Environment.Keys.ToArray())
        {
            if (inherited.Any(prefix => name.StartsWith(prefix, StringComparison.OrdinalIgnoreCase)))
            {
                start.Environment.Remove(name);
            }
        }

        // A build node that stayed behind would hold our pipes open.
        start.Environment["MSBUILDDISABLENODEREUSE"] = "1";

        // A compiler server keeps the variables of whichever build started it, so a test would depend on what ran before.
        start.Environment["UseSharedCompilation"] = "false";
        foreach ((string name, string value) in Variables)
        {
            start.Environment[name] = value;
        }

        return new RunningProgram(Process.Start(start)!);
    }

    /// <summary>Runs a command that must succeed, and returns its stdout.</summary>
    public async Task<string> RunAsync(params string[] command)
    {
        using RunningProgram program = Start(command);
        (int code, string output, string errors) = await program.ExitAsync();
        Assert.True(code == 0, $"{string.Join(' ', command)} exited with {code}:\n{output}\n{errors}");
        return output;
    }
}

public sealed class RunningProgram(Process process) : IDisposable
{
    private readonly Task<string> errors = process.StandardError.ReadToEndAsync();

    public int Id => process.Id;

    public async Task<string> ReadLineAsync() =>
        await process.StandardOutput.ReadLineAsync().WaitAsync(Terminal.Patience) ?? throw new IOException(await errors);

    public async Task<(int Code, string Output, string Errors)> ExitAsync()
    {
        string output = await process.StandardOutput.ReadToEndAsync().WaitAsync(Terminal.Patience);
        await process.WaitForExitAsync().WaitAsync(Terminal.Patience);
        return (process.ExitCode, output, await errors);
    }

    public void Dispose()
    {
        process.Kill(entireProcessTree: true);
        process.WaitForExit();
        process.Dispose();
    }
}
