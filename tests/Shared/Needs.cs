using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;

namespace EquationFree.Testing;

/// <summary>
/// A test that needs other programs. It is skipped where one is missing, except in CI, where it then fails.
/// </summary>
public sealed class NeedsFactAttribute : FactAttribute
{
    /// <param name="needs">Programs on PATH, files by their full path, or Python modules written as <c>python:scipy</c>.</param>
    public NeedsFactAttribute(params string[] needs) => Skip = Needs.ReasonToSkip(needs);
}

/// <inheritdoc cref="NeedsFactAttribute"/>
public sealed class NeedsTheoryAttribute : TheoryAttribute
{
    public NeedsTheoryAttribute(params string[] needs) => Skip = Needs.ReasonToSkip(needs);
}

public static class Needs
{
    private static readonly ConcurrentDictionary<string, bool> Known = new();

    /// <summary>The Python that tests run: the system's own if there is one, since its packages belong to it.</summary>
    public static string Python { get; } = Environment.GetEnvironmentVariable("EQFREE_PYTHON")
        ?? (File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

    public static string? ReasonToSkip(string[] needs) =>
        Environment.GetEnvironmentVariable("CI") != "true"
            && needs.FirstOrDefault(need => !Known.GetOrAdd(need, IsPresent)) is { } missing
            ? $"Needs {missing}, which is not installed."
            : null;

    private static bool IsPresent(string need) => need.Split(':') is ["python", var module]
        ? CanImport(module)
        : (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Any(folder => File.Exists(Path.Combine(folder, need)));

    private static bool CanImport(string module)
    {
        try
        {
            var start = new ProcessStartInfo(Python, ["-c", $"import {module}"]) { RedirectStandardError = true };
            using var python = System.Diagnostics.Process.Start(start)!;
            python.StandardError.ReadToEnd();
            python.WaitForExit();
            return python.ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
