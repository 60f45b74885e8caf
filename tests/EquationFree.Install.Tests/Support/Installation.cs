using System.Reflection;
using System.Security;

namespace EquationFree.Install.Tests;

/// <summary>The product, packed from this checkout and installed outside it. Each part is made once, when first needed.</summary>
public sealed class Installation : IDisposable
{
    private readonly ScratchFolder scratch = new();
    private readonly Lazy<Task> packages;
    private readonly Lazy<Task<string>> tool;
    private readonly Lazy<Task<string>> python;

    public Installation()
    {
        packages = new(PackAsync);
        tool = new(InstallToolAsync);
        python = new(InstallWheelAsync);
    }

    /// <summary>The path of the installed command.</summary>
    public Task<string> Eqfree => tool.Value;

    /// <summary>The interpreter of a virtual environment into which the wheel was installed.</summary>
    public Task<string> Python => python.Value;

    /// <summary>An empty folder, with a NuGet cache in which no earlier build of our packages can be.</summary>
    public Terminal NewFolder() =>
        new(Directory.CreateDirectory(scratch.PathOf($"home/{Guid.NewGuid():N}")).FullName, ("NUGET_PACKAGES", scratch.PathOf("cache")));

    /// <summary>Writes a sample with <c>eqfree new</c> and enters its folder, with the virtual environment active.</summary>
    public async Task<Terminal> NewPythonSampleAsync(string name)
    {
        await Task.WhenAll(Eqfree, Python);
        Terminal terminal = NewFolder().With(
            "PATH", Path.GetDirectoryName(await Python) + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH"));
        await terminal.RunAsync(await Eqfree, "new", name);
        return terminal.In(name);
    }

    /// <summary>Builds a new console project against the packed libraries, and returns the command that runs it.</summary>
    public async Task<string[]> BuildConsoleAsync(Terminal terminal, string package, string program)
    {
        await packages.Value;
        await terminal.RunAsync(
            "dotnet", "new", "console", "--name", "Trial", "--output", ".", "--no-restore", "--no-update-check");
        await terminal.RunAsync("dotnet", "add", "package", package, "--version", "*-*", "--no-restore");
        await File.WriteAllTextAsync(Path.Combine(terminal.Folder, "Program.cs"), program);
        await terminal.RunAsync("dotnet", "build", "-warnaserror", "--output", "out");
        return ["dotnet", "out/Trial.dll"];
    }

    /// <summary>Makes a virtual environment, installs into it with no index, and returns its interpreter.</summary>
    public async Task<string> PipInstallAsync(string requirement)
    {
        Terminal terminal = NewFolder();
        await terminal.RunAsync(Needs.Python, "-m", "venv", "--system-site-packages", ".");
        string interpreter = Path.Combine(terminal.Folder, OperatingSystem.IsWindows() ? "Scripts" : "bin", "python");
        await terminal.RunAsync(
            interpreter, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-cache-dir", requirement);
        return interpreter;
    }

    /// <summary>A folder with a copy of adapters/python, since building it leaves files beside its source.</summary>
    public Terminal CopyPythonSource()
    {
        Terminal terminal = NewFolder();
        string source = Repository.PathOf("adapters/python");
        string[] files = [.. Directory.GetFiles(source), .. Directory.GetFiles(Path.Combine(source, "src/equationfree"))];
        foreach (string file in files)
        {
            string copy = Path.Combine(terminal.Folder, Path.GetRelativePath(Repository.Root, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }

        return terminal;
    }

    public void Dispose() => scratch.Dispose();

    private async Task PackAsync()
    {
        string[] folders = ["src", "adapters", "samples"];
        IEnumerable<string> projects = folders
            .SelectMany(folder => Directory.GetDirectories(Repository.PathOf(folder)))
            .SelectMany(folder => Directory.GetFiles(folder, "*.csproj"))
            .Select(project => $"""<Project Path="{SecurityElement.Escape(project)}" />""");
        string solution = scratch.Write("product.slnx", $"<Solution>{string.Concat(projects)}</Solution>");

        // With an artifacts path of its own, this build leaves alone the bin and obj that other tests are running from.
        await new Terminal(Repository.Root).RunAsync(
            "dotnet", "pack", solution, "--artifacts-path", scratch.PathOf("artifacts"), "--output", scratch.PathOf("feed"),
            "-p:RunAnalyzers=false", "-p:NuGetAudit=false");

        string downloaded = typeof(Installation).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(metadata => metadata.Key == "NuGetPackageRoot").Value!;
        scratch.Write("home/nuget.config", $"""
            <configuration>
              <packageSources>
                <clear />
                <add key="packed" value="../feed" />
                <add key="downloaded" value="{SecurityElement.Escape(downloaded)}" />
              </packageSources>
              <packageSourceMapping>
                <clear />
                <packageSource key="packed"><package pattern="EquationFree*" /></packageSource>
                <packageSource key="downloaded"><package pattern="*" /></packageSource>
              </packageSourceMapping>
            </configuration>
            """);
    }

    private async Task<string> InstallToolAsync()
    {
        await packages.Value;
        Terminal terminal = NewFolder();
        await terminal.RunAsync("dotnet", "tool", "install", "EquationFree.Cli", "--prerelease", "--tool-path", ".");
        return Path.Combine(terminal.Folder, "eqfree");
    }

    private async Task<string> InstallWheelAsync()
    {
        Terminal terminal = CopyPythonSource();
        await terminal.RunAsync(
            Needs.Python, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", "adapters/python");
        return await PipInstallAsync(Directory.GetFiles(terminal.In("dist").Folder).Single());
    }
}

[CollectionDefinition(nameof(Installation))]
public sealed class SharedInstallation : ICollectionFixture<Installation>;
