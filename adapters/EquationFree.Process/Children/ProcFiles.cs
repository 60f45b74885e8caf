namespace EquationFree.Process;

/// <summary>Reads Linux's /proc, where any entry may vanish or be another user's; both read as empty.</summary>
internal static class ProcFiles
{
    public static string Read(string path) =>
        OrEmpty(() => File.Exists(path) ? Encoding.Latin1.GetString(File.ReadAllBytes(path)) : "", "");

    /// <summary>Asking first spares an exception for each of the other users' processes on a shared machine.</summary>
    public static bool MayInspect(int process) =>
        Posix.Access(Invariant($"/proc/{process}/environ"), Posix.Readable) == 0;

    /// <summary>What a process has open under a descriptor, such as <c>pipe:[4711]</c>.</summary>
    public static string Target(int process, int descriptor) =>
        OrEmpty(() => new FileInfo(Invariant($"/proc/{process}/fd/{descriptor}")).LinkTarget ?? "", "");

    /// <summary>The processes or threads that a folder lists.</summary>
    public static List<int> Ids(string folder) =>
        OrEmpty(() => Directory.EnumerateDirectories(folder).Select(IdOf).OfType<int>().ToList(), []);

    /// <summary>The id that the kernel gave out last.</summary>
    public static int NewestId() =>
        int.TryParse(Read("/proc/loadavg").Split(' ')[^1], CultureInfo.InvariantCulture, out int id) ? id : 0;

    /// <summary>The state of a process; null if it has ended or belongs to the kernel. The fields are in proc(5).</summary>
    public static Status? StatusOf(int process)
    {
        const uint kernelThread = 0x200000;
        string line = Read(Invariant($"/proc/{process}/stat"));
        string[] fields = line[(line.LastIndexOf(')') + 1)..].Split(' ', StringSplitOptions.RemoveEmptyEntries);
        if (fields.Length < 24)
        {
            return null;
        }

        // A main thread that has exited shows as a zombie while other threads still run.
        bool hasEnded = fields[0] is "Z" or "X" && fields[17] is "0" or "1";
        return hasEnded || (uint.Parse(fields[6], CultureInfo.InvariantCulture) & kernelThread) != 0
            ? null
            : new Status(int.Parse(fields[1], CultureInfo.InvariantCulture), fields[19], fields[23] == "0");
    }

    private static int? IdOf(string entry) =>
        int.TryParse(Path.GetFileName(entry.AsSpan()), CultureInfo.InvariantCulture, out int id) ? id : null;

    private static T OrEmpty<T>(Func<T> read, T empty)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return empty;
        }
    }

    /// <param name="Parent">Its parent's id.</param>
    /// <param name="StartedAt">When it started, which tells it from a later process with the same id.</param>
    /// <param name="IsLoading">It is in the middle of an exec, so its environment cannot be read yet.</param>
    internal sealed record Status(int Parent, string StartedAt, bool IsLoading);
}
