using System.Runtime.InteropServices;

namespace EquationFree.Native;

/// <summary>The host's files, unpacked from this assembly so that nothing but the .NET runtime need be installed.</summary>
internal sealed class HostProgram(ScratchFolders scratch)
{
    private const string Name = "eqfree-host";

    private static readonly string RuntimeConfig = $$"""
        {
          "runtimeOptions": {
            "rollForward": "Major",
            "framework": { "name": "Microsoft.NETCore.App", "version": "{{Environment.Version.Major}}.0.0" },
            "configProperties": {
              "System.Globalization.Invariant": true, "System.GC.Concurrent": false, "System.Runtime.TieredCompilation": false
            }
          }
        }
        """;

    private string? folder;

    /// <summary>Returns the command that starts the host.</summary>
    public string[] Unpack()
    {
        Delete();
        string target = folder = scratch.Create(Name + "-");
        string assembly = Path.Combine(target, Name + ".dll");
        try
        {
            using Stream resource = typeof(HostProgram).Assembly.GetManifestResourceStream(Name + ".dll")!;
            using FileStream file = File.Create(assembly);
            resource.CopyTo(file);
            File.WriteAllText(Path.Combine(target, Name + ".runtimeconfig.json"), RuntimeConfig);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new SimulatorException($"Cannot unpack the library's host into {target}. {error.Message}", error);
        }

        return [Dotnet(), assembly];
    }

    public void Delete()
    {
        if (Interlocked.Exchange(ref folder, null) is { } unpacked)
        {
            ScratchFolders.Delete(unpacked);
        }
    }

    /// <summary>
    /// The installation that runs us, whose runtime lies in shared/NAME/VERSION. A self-contained program has none.
    /// </summary>
    private static string Dotnet()
    {
        string file = OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet";
        string ours = Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..");
        return new[] { ours, Environment.GetEnvironmentVariable("DOTNET_ROOT") }
            .Where(root => !string.IsNullOrEmpty(root) && Directory.Exists(Path.Combine(root, "host", "fxr")))
            .Select(root => Path.GetFullPath(Path.Combine(root!, file)))
            .FirstOrDefault(File.Exists) ?? "dotnet";
    }
}
