using System.ComponentModel;
using System.Diagnostics;

namespace EquationFree.Benchmarks;

/// <summary>A temporary folder, and the programs that are built and run in it.</summary>
internal sealed class Workshop : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("eqfree-benchmarks-");

    /// <summary>The library of simulators.c, built when it is first needed.</summary>
    public string Simulators => field ??=
        Compile("Problems/simulators.c", "libsimulators.so", "-O3", "-march=native", "-shared", "-fPIC", "-lm");

    /// <summary>A file that was built or copied beside this program.</summary>
    public static string Shipped(string name) => Path.Combine(AppContext.BaseDirectory, name);

    public string PathOf(string name) => Path.Combine(folder.FullName, name);

    public string Compile(string source, string output, params string[] flags)
    {
        Run(["cc", "-O2", "-o", output, Shipped(source), .. flags]);
        return PathOf(output);
    }

    /// <summary>Runs a program to its end and returns what it printed.</summary>
    /// <exception cref="BenchmarkException">It cannot be started, or it failed.</exception>
    public string Run(IReadOnlyList<string> command)
    {
        var start = new ProcessStartInfo(command[0], command.Skip(1))
        {
            WorkingDirectory = folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        try
        {
            using var process = System.Diagnostics.Process.Start(start)!;
            Task<string> errors = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output
                : throw new BenchmarkException($"{command[0]} ended with code {process.ExitCode}: {errors.Result.Trim()}");
        }
        catch (Win32Exception)
        {
            throw new BenchmarkException($"{command[0]} cannot be started. Is it installed?");
        }
    }

    public void Dispose() => folder.Delete(recursive: true);
}
