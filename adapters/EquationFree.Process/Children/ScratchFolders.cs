namespace EquationFree.Process;

/// <summary>Makes folders for children to work in, and bounds how many are left behind.</summary>
/// <param name="parent">The folder to make them in, or null for the system's temporary one.</param>
/// <param name="jobFolder">What that is relative to.</param>
internal sealed class ScratchFolders(string? parent, string jobFolder)
{
    /// <summary>A solver may meet hundreds of refusals; the one that it reports is among the last.</summary>
    private const int MostKept = 5;

    private readonly string? parent = parent is null ? null : Path.GetFullPath(parent, jobFolder);
    private readonly ConcurrentQueue<string> kept = new();

    public static void Delete(string folder)
    {
        try
        {
            Directory.Delete(folder, recursive: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // A result is not lost for a folder that the program made read-only, or removed itself.
        }
    }

    /// <exception cref="SimulatorException">It cannot be made.</exception>
    public string Create(string prefix)
    {
        try
        {
            return parent is null
                ? Directory.CreateTempSubdirectory(prefix).FullName
                : Directory.CreateDirectory(Path.Combine(parent, $"{prefix}{Guid.NewGuid():N}")).FullName;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new SimulatorException(
                $"Cannot make a folder in {parent ?? Path.GetTempPath()}. {error.Message}", error);
        }
    }

    /// <summary>Leaves a folder for the user to look at, in place of the oldest.</summary>
    public void Keep(string folder)
    {
        kept.Enqueue(folder);
        if (kept.Count > MostKept && kept.TryDequeue(out string? oldest))
        {
            Delete(oldest);
        }
    }
}
