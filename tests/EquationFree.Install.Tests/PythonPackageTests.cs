namespace EquationFree.Install.Tests;

[Collection(nameof(Installation))]
public sealed class PythonPackageTests(Installation installation)
{
    [NeedsFact("python:grpc", "python:numpy", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task It_installs_from_a_wheel() => await AssertInstalledAsync(await installation.Python);

    [NeedsFact("python:grpc", "python:numpy", "python:wheel", "python:ensurepip", "git")]
    public async Task It_installs_from_a_git_url()
    {
        // A repository of its own holds the files as they are now, committed or not.
        Terminal clone = installation.CopyPythonSource().With("GIT_CONFIG_GLOBAL", "absent");
        await clone.RunAsync("git", "init");
        await clone.RunAsync("git", "add", ".");
        await clone.RunAsync("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Copy");
        await AssertInstalledAsync(
            await installation.PipInstallAsync($"git+{new Uri(clone.Folder).AbsoluteUri}#subdirectory=adapters/python"));
    }

    [NeedsFact("python:grpc", "python:numpy", "python:build.env", "python:wheel", "python:ensurepip")]
    public async Task The_python_sample_is_launched_and_matches_its_closed_form()
    {
        Terminal sample = await installation.NewPythonSampleAsync("python");
        double[] state = LiftOutput.State(await sample.RunAsync(await installation.Eqfree, "lift", "job.toml", "--json"));

        // The exact flow is y = a e^(-2t) + c e^(-t/eps), and the lift of order 3 makes its fourth difference zero.
        // The sample's midpoint rule is within 2e-8 of that flow, and c is twenty times as much.
        const double Eps = 0.01, Step = 0.005, A = 1 / (1 - (2 * Eps));
        double c = -A * Math.Pow((1 - Math.Exp(-2 * Step)) / (1 - Math.Exp(-Step / Eps)), 4);
        Assert.Equal(1, state[0]);
        Assert.Equal(A + c, state[1], 3e-8);
    }

    private async Task AssertInstalledAsync(string python)
    {
        Terminal terminal = installation.NewFolder();
        string package = (await terminal.RunAsync(python, "-c", "import equationfree; print(equationfree.__path__[0])")).Trim();
        Assert.StartsWith(Path.GetDirectoryName(Path.GetDirectoryName(python))!, package);
        Assert.True(File.Exists(Path.Combine(package, "py.typed")));

        // It serves with protobuf out of reach, so no version of that can break it.
        using RunningProgram server = terminal.Start(python, "-c", """
            import sys; sys.modules["google.protobuf"] = None
            import equationfree; equationfree.serve(lambda state, time, step: state, ["x"])
            """);
        Assert.StartsWith("EQFREE_READY http://127.0.0.1:", await server.ReadLineAsync());
    }
}
