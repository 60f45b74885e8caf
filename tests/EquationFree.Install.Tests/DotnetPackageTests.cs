using System.Globalization;
using System.Text.RegularExpressions;

namespace EquationFree.Install.Tests;

[Collection(nameof(Installation))]
public sealed class DotnetPackageTests(Installation installation)
{
    /// <summary>The slow manifold of Michaelis–Menten at x = 1, for κ = 1, λ = 0.5 and ε = 0.01.</summary>
    private const double Manifold = 0.50031152780814296;

    [Fact]
    public async Task The_installed_tool_writes_a_sample_and_lifts_it()
    {
        Terminal terminal = installation.NewFolder();
        string eqfree = await installation.Eqfree;
        await terminal.RunAsync(eqfree, "new", "michaelis-menten");
        double[] state = LiftOutput.State(await terminal.RunAsync(eqfree, "lift", "michaelis-menten/job.toml", "--json"));
        Assert.Equal(1, state[0]);
        Assert.Equal(Manifold, state[1], 1e-8);
    }

    [NeedsFact("gcc")]
    public async Task The_installed_tool_runs_a_library_in_a_process_of_its_own()
    {
        // y relaxes to 1 in a child of eqfree, whose parent is not this test, and to 0 in eqfree itself.
        Terminal terminal = installation.NewFolder();
        await File.WriteAllTextAsync(Path.Combine(terminal.Folder, "model.c"), $$"""
            #include <math.h>
            #include <unistd.h>
            int eqfree_advance(int n, double *state, double time, double step, const double *parameters)
            {
                state[1] += ((getppid() != {{Environment.ProcessId}}) - state[1]) * (1 - exp(-step));
                return 0;
            }
            """);
        await File.WriteAllTextAsync(Path.Combine(terminal.Folder, "job.toml"), """
            simulator = { library = "model.so", variables = ["x", "y"] }
            state.x = 1
            lift = { observables = ["x"], order = 0, step = 1 }
            """);
        await terminal.RunAsync("gcc", "-shared", "-fPIC", "model.c", "-lm", "-o", "model.so");
        string output = await terminal.RunAsync(await installation.Eqfree, "lift", "job.toml", "--json");
        Assert.Equal(1, LiftOutput.State(output)[1], 1e-8);
    }

    [Fact]
    public async Task The_readmes_program_runs_against_the_packed_library()
    {
        string readme = await File.ReadAllTextAsync(Repository.PathOf("README.md"));
        Match block = Regex.Match(readme, "```csharp\r?\n(.*?)```", RegexOptions.Singleline);
        Assert.True(block.Success, "README.md has no C# block.");
        Terminal terminal = installation.NewFolder();
        string[] command = await installation.BuildConsoleAsync(terminal, "EquationFree", block.Groups[1].Value);

        // For the program alone: a compiler with no cultures rejects the language that `dotnet test` passes down.
        string output = await terminal.With("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1").RunAsync(command);
        Assert.Contains(
            Regex.Matches(output, @"\d+\.\d+"), number => Math.Abs(double.Parse(number.Value, CultureInfo.InvariantCulture) - Manifold) < 1e-8);
    }

    [NeedsFact("sh")]
    public async Task A_program_with_client_and_server_keeps_its_console_settings_and_signals()
    {
        Terminal terminal = installation.NewFolder().With("Kestrel__Endpoints__Other__Url", "no address");
        string[] command = await installation.BuildConsoleAsync(terminal, "EquationFree.Grpc.Server", """
            using EquationFree;
            using EquationFree.Grpc;

            await using var server = await TimestepperServer.StartAsync(Timestepper.Create(["x"], (x, _, _) => [2 * x[0]]));
            using var client = GrpcTimestepper.Connect(server.Address);
            double[] states = new double[1];
            client.Advance(new Burst([21], time: 0, step: 1), states);
            Console.WriteLine(states[0]);
            await Task.Delay(TimeSpan.FromMinutes(1));
            """);
        await File.WriteAllTextAsync(Path.Combine(terminal.Folder, "out/appsettings.json"), "no JSON");
        using RunningProgram program = terminal.Start(command);
        Assert.Equal("42", await program.ReadLineAsync());
        await terminal.RunAsync("sh", "-c", $"kill -s TERM {program.Id}");
        Assert.Equal((128 + 15, "", ""), await program.ExitAsync());
    }
}
