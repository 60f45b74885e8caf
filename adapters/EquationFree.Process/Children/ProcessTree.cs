namespace EquationFree.Process;

/// <summary>
/// A child and its descendants on Linux. Process groups and parents' ids lose track of a daemon, so a member is also
/// known by what it inherits: a variable in its environment, or one of the child's pipes as a standard stream.
/// </summary>
internal sealed class ProcessTree(int child, Func<bool> childHasExited, string mark, string[] pipes)
{
    /// <summary>Time to tidy up before being killed; a launcher needs it to cancel its remote job.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly long born = Stopwatch.GetTimestamp();
    private readonly Dictionary<int, string> startTimes = [];

    /// <summary>The ids of the members that are alive.</summary>
    public HashSet<int> Members()
    {
        lock (startTimes)
        {
            HashSet<int> members = [], seen = [Environment.ProcessId];
            Dictionary<int, ProcFiles.Status> living = [];

            // A process that forks and exits between the listing and our look at it shows only in the next listing.
            for (int pass = 0; pass < 10 && Candidates().FindAll(seen.Add) is { Count: > 0 } fresh; pass++)
            {
                foreach (int id in fresh)
                {
                    if (ProcFiles.StatusOf(id) is { } status)
                    {
                        living[id] = status;
                        bool isKnown = (id == child && !childHasExited()) || startTimes.GetValueOrDefault(id) == status.StartedAt;
                        if (isKnown || Inherits(id))
                        {
                            members.Add(id);
                        }
                    }
                }
            }

            for (int before = 0; before != members.Count;)
            {
                before = members.Count;
                members.UnionWith(living.Keys.Where(id => members.Contains(living[id].Parent)));
            }

            startTimes.Clear();
            foreach (int id in members)
            {
                startTimes[id] = living[id].StartedAt;
            }

            return members;
        }
    }

    /// <summary>Asks every member to end, kills those that do not, and returns when they are gone.</summary>
    public void End()
    {
        long start = Stopwatch.GetTimestamp();
        HashSet<int> asked = [];

        // A process stuck in the kernel, as on a dead file server, cannot be waited for.
        for (int round = 0; Stopwatch.GetElapsedTime(start) < 5 * Grace && Members() is { Count: > 0 } members; round++)
        {
            bool late = Stopwatch.GetElapsedTime(start) > Grace;
            foreach (int id in members.Where(id => asked.Add(id) || late))
            {
                _ = Posix.Signal(id, late ? Posix.Kill : Posix.Terminate);
            }

            Thread.Sleep(Math.Min(1 + round, 20));
        }
    }

    /// <summary>
    /// The ids to inspect. They rise, and cannot wrap within a second, so for a new child only the later ids count.
    /// </summary>
    private List<int> Candidates()
    {
        int newest = ProcFiles.NewestId();
        bool ordered = newest >= child && Stopwatch.GetElapsedTime(born).TotalSeconds < 1;
        return ordered && newest == child ? [child] : ProcFiles.Ids("/proc").FindAll(id => !ordered || id >= child);
    }

    private bool IsOurPipe(string target) => target.Length > 0 && pipes.Contains(target);

    private bool Inherits(int id)
    {
        if (!ProcFiles.MayInspect(id))
        {
            return false;
        }

        if (Enumerable.Range(0, 3).Select(stream => ProcFiles.Target(id, stream)).Any(IsOurPipe))
        {
            return true;
        }

        for (int attempt = 0; attempt < 200; attempt++)
        {
            if (ProcFiles.Read(Invariant($"/proc/{id}/environ")) is { Length: > 0 } environment)
            {
                return environment.Contains(mark + "=", StringComparison.Ordinal);
            }

            if (ProcFiles.StatusOf(id) is { IsLoading: true })
            {
                Thread.Sleep(1);
            }
            else if (attempt >= 2)
            {
                break;
            }
        }

        return false;
    }
}
