using System.Diagnostics;
using System.Text.Json;
using EquationFree.Testing;
using static EquationFree.Tests.Reference;

namespace EquationFree.Tests;

/// <summary>Each value of <see cref="Reference"/> is what its program computes, to the digits that are given.</summary>
public class ReferenceTests
{
    [NeedsFact("python:scipy")]
    public async Task The_enzyme()
    {
        var computed = await Run("enzyme.py");
        Agree(EnzymeTable.Select(row => row.Eps), computed["eps"], relative: 0);
        Agree(EnzymeTable.Select(row => row.Manifold), computed["manifold"], 3e-16);
        Agree(EnzymeTable.SelectMany(row => row.Offsets), computed["offsets"], 5e-5);
        Agree([EnzymeEnd], computed["end"], 1e-11);
    }

    [NeedsFact("python:scipy")]
    public async Task The_chemistry()
    {
        var computed = await Run("chemistry.py");
        Agree(Burning, computed["burning"], 1e-9);
        Agree(RadicalErrors, computed["radical errors"], 2e-3);
        Agree(RobertsonEnd, computed["robertson"], 1e-9);
    }

    [NeedsFact("python:numpy")]
    public async Task The_five_variables()
    {
        var computed = await Run("five_variable.py");
        Agree(FiveVariableManifold, computed["manifold"], relative: 0);
        Agree(FiveVariableErrors, computed["errors"], 2e-3);
    }

    [NeedsFact("python:numpy")]
    public async Task The_roots_of_the_benchmark()
    {
        var computed = await Run("benchmark_roots.py");
        Assert.All(BenchmarkRoots, root => Agree([root.First], computed[$"{root.Name}, order {root.Order}"], 1e-12));
    }

    [NeedsFact("python:scipy")]
    public async Task The_front()
    {
        var computed = await Run("front.py");
        Agree([Front.Hopf, Front.Fold], [computed["200 cells"][0], computed["200 cells"][2]], 3e-5);
        Agree([Front.Frequency], [computed["200 cells"][1]], 1e-4);
        Agree([FrontLimit.Hopf, FrontLimit.Fold], [computed["limit"][0], computed["limit"][2]], 3e-5);
    }

    private static void Agree(IEnumerable<double> used, double[] computed, double relative) =>
        Assert.Equal(computed, used, (right, found) => Math.Abs(found - right) <= relative * Math.Abs(right));

    private static async Task<Dictionary<string, double[]>> Run(string program)
    {
        var start = new ProcessStartInfo(Needs.Python, ["-B", Repository.PathOf($"tests/reference/{program}")])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var python = Process.Start(start)!;
        string[] printed = await Task.WhenAll(python.StandardOutput.ReadToEndAsync(), python.StandardError.ReadToEndAsync());
        await python.WaitForExitAsync();
        Assert.True(python.ExitCode == 0, printed[1]);
        return JsonSerializer.Deserialize<Dictionary<string, double[]>>(printed[0])!;
    }
}
