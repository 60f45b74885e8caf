namespace EquationFree.Cli.Tests;

internal static class Jobs
{
    /// <summary>Loads a job as the command does.</summary>
    public static Job Load(string path, string[] overrides) => JobLoader.Load(path, overrides, CommandLine.Sections);
}
