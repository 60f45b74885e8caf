using System.Globalization;
using System.Text.RegularExpressions;

namespace EquationFree.Install.Tests;

/// <summary>Both lattice samples, run as their documentation says. One test, since they share a build.</summary>
public sealed partial class LatticeBoltzmannTests
{
    /// <summary>The expected values were computed apart from the product, with general root finders.</summary>
    [Fact]
    public async Task The_samples_print_the_reference_tables()
    {
        using var artifacts = new ScratchFolder();
        Task<string> RunAsync(params string[] words) => new Terminal(Repository.Root).RunAsync(
        [
            "dotnet", "run", "-c", "Release", "--project", "samples/LatticeBoltzmann", "--artifacts-path", artifacts.Root,
            "-p:RunAnalyzers=false", "-p:NuGetAudit=false", .. words,
        ]);

        string hybrid = await RunAsync("hybrid");
        AssertRow(hybrid, "Equilibrium", 1e-2, 5.2e-2, 4.9e-2, 4.8e-2);
        AssertRow(hybrid, "Lift of order 0", 1e-3, 1.57e-3, 7.42e-4, 3.59e-4);
        AssertRow(hybrid, "Lift of order 1", 1e-3, 1.93e-4, 4.84e-5, 1.21e-5);

        string[] layer = (await RunAsync("--no-build", "initial-layer")).Split("Density");
        AssertRow(layer[0], "step 0", 1e-3, 1.40e-2, 3.81e-4, 1.79e-5, 1.19e-6);
        AssertRow(layer[1], "step 32", 1e-3, 6.05e-4, 2.30e-5, 8.58e-7, 4.35e-8);
    }

    private static void AssertRow(string table, string label, double share, params double[] expected)
    {
        string row = Assert.Single(table.Split('\n'), line => line.StartsWith(label, StringComparison.Ordinal));
        Assert.Equal(
            expected,
            Number().Matches(row).Select(number => double.Parse(number.Value, CultureInfo.InvariantCulture)),
            (want, got) => Math.Abs((got / want) - 1) <= share);
    }

    [GeneratedRegex(@"\d\.\d+e[-+]\d+")]
    private static partial Regex Number();
}
