using System.Text.Json;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

/// <summary>A test that runs the real command in a folder of its own.</summary>
public abstract class CommandTest : IDisposable
{
    protected ScratchFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Sample(string name) => Repository.PathOf($"samples/{name}/job.toml");

    protected static string[] Statuses(EqfreeResult result) =>
        [.. result.Json.GetProperty("results").EnumerateArray().Select(point => point.GetProperty("status").GetString()!)];

    protected static double[] Numbers(JsonElement list) => [.. list.EnumerateArray().Select(value => value.GetDouble())];

    protected EqfreeResult Run(params string[] arguments) => Eqfree.Run(Folder.Root, arguments);

    /// <summary>Copies the files of one of the repository's folders into the test's own.</summary>
    protected void CopyFrom(string folder)
    {
        foreach (string file in Directory.GetFiles(Repository.PathOf(folder)))
        {
            File.Copy(file, Folder.PathOf(Path.GetFileName(file)), overwrite: true);
        }
    }

    protected string[] Lines(string file) => File.ReadAllLines(Folder.PathOf(file));

    /// <summary>
    /// Serves a model whose first variable stands still while the second relaxes to its square, and writes job.toml for it.
    /// </summary>
    /// <param name="before">Sees the first variable before each step, and may throw or wait.</param>
    /// <param name="slow">The name of the first variable.</param>
    /// <param name="fast">The name of the second.</param>
    protected async Task<TimestepperServer> ServeParabola(Action<double> before, string slow = "x", string fast = "y")
    {
        var description = new TimestepperDescription([slow, fast]) { InitialState = [3, 0] };
        TimestepperServer server = await TimestepperServer.StartAsync(Timestepper.Create(description, (state, _, step, _) =>
        {
            before(state[0]);
            state[1] += ((state[0] * state[0]) - state[1]) * (1 - Math.Exp(-step));
        }));
        Folder.Write("job.toml",
            $"[simulator]\ngrpc = '{server.Address}'\n[lift]\nobservables = ['{slow}']\norder = 0\nstep = 1\n");
        return server;
    }
}
