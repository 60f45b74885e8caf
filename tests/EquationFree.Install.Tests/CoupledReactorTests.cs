using System.Globalization;

namespace EquationFree.Install.Tests;

/// <summary>The installed command integrates a Python server and a Fortran library as one simulator.</summary>
[Collection(nameof(Installation))]
public sealed class CoupledReactorTests(Installation installation)
{
    [NeedsFact("gfortran", "python:scipy", "python:grpc", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task The_coupled_models_agree_with_one_system_for_a_sliver_of_the_time()
    {
        Terminal sample = await installation.NewPythonSampleAsync("coupled-reactor");
        string path = Path.GetDirectoryName(await installation.Eqfree) + Path.PathSeparator
            + sample.Variables.Last(variable => variable.Name == "PATH").Value;
        string output = await sample.With("PATH", path).RunAsync(await installation.Python, "compare.py");

        string[][] rows = [.. output.Trim().Split('\n').Select(row => row.Split(' ', StringSplitOptions.RemoveEmptyEntries))];
        static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
        Assert.Equal(
            ["catalyst.reactant", "catalyst.product", "reactor.gas", "reactor.heat"], rows[1..^1].Select(row => row[0]));

        // An exchange of order 1 would miss this bound.
        Assert.All(rows[1..^1], row => Assert.Equal(Number(row[2]), Number(row[1]), 3e-7));

        // A direct run takes 2.
        Assert.InRange(Number(rows[^1][^1]), 0, 0.1);
    }
}
