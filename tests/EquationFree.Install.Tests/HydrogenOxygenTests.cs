namespace EquationFree.Install.Tests;

/// <summary>The installed command lifts a flame that SciPy's LSODA advances in another process.</summary>
[Collection(nameof(Installation))]
public sealed class HydrogenOxygenTests(Installation installation)
{
    /// <summary>O2, H, OH, O, H2, H2O and HO2 at t = 1e-3, integrated from (7e-7, 1e-15, 0, 0, 1e-6, 0, 0).</summary>
    private static readonly double[] Flame =
        [2.006864540e-7, 5.807675347e-9, 1.708047356e-8, 6.250746402e-9, 1.330840221e-8, 9.752314077e-7, 3.223219508e-11];

    /// <summary>For each order, the largest relative distance of its root from that state, found independently.</summary>
    private static readonly double[] Distances = [6.28e-2, 1.79e-3, 6.61e-5, 2.97e-6];

    [NeedsFact("python:scipy", "python:grpc", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task A_launched_server_gives_the_root_of_each_order() =>
        await AssertEachOrderAsync(await installation.NewPythonSampleAsync("hydrogen-oxygen"));

    [NeedsFact("python:scipy", "python:grpc", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task A_running_server_gives_the_root_of_each_order()
    {
        Terminal sample = await installation.NewPythonSampleAsync("hydrogen-oxygen");
        using RunningProgram server = sample.With("EQFREE_LISTEN", "127.0.0.1:0").Start(await installation.Python, "model.py");
        string address = (await server.ReadLineAsync()).Split(' ')[1];
        string job = Path.Combine(sample.Folder, "job.toml");
        string[] lines = await File.ReadAllLinesAsync(job);
        lines[Array.FindIndex(lines, line => line.StartsWith("launch =", StringComparison.Ordinal))] = $"grpc = \"{address}\"";
        await File.WriteAllLinesAsync(job, lines);
        await AssertEachOrderAsync(sample);
    }

    [NeedsFact("python:scipy", "python:grpc", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task A_guess_of_zero_gives_the_same_root_or_exit_1()
    {
        Terminal sample = await installation.NewPythonSampleAsync("hydrogen-oxygen");
        for (int order = 0; order < Distances.Length; order++)
        {
            using RunningProgram lift = sample.Start(
            [
                .. await LiftCommandAsync(order),
                "--set", "state.H=0", "--set", "state.OH=0", "--set", "state.O=0", "--set", "state.HO2=0",
            ]);
            (int code, string json, string errors) = await lift.ExitAsync();
            Assert.True(code is 0 or 1, errors);
            if (code == 0)
            {
                AssertRoot(order, json);
            }
            else
            {
                Assert.DoesNotContain("\"converged\"", json);
            }
        }
    }

    private static void AssertRoot(int order, string json)
    {
        double[] state = LiftOutput.State(json);
        Assert.Equal((Flame[0], Flame[4], Flame[5]), (state[0], state[4], state[5]));

        // The distances are known to three digits, and the job's relative tolerance is 1e-8.
        double distance = state.Zip(Flame, (lifted, exact) => Math.Abs((lifted / exact) - 1)).Max();
        Assert.Equal(Distances[order], distance, (3e-3 * Distances[order]) + 1e-8);
    }

    private async Task AssertEachOrderAsync(Terminal sample)
    {
        for (int order = 0; order < Distances.Length; order++)
        {
            AssertRoot(order, await sample.RunAsync(await LiftCommandAsync(order)));
        }
    }

    private async Task<string[]> LiftCommandAsync(int order) =>
        [await installation.Eqfree, "lift", "job.toml", "--json", "--set", $"lift.order={order}"];
}
