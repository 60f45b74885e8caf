namespace EquationFree.Process;

/// <summary>
/// Tells, on Linux, when a child is waiting to read its stdin. The line protocol has no end marker, so only this shows
/// that the child has said all it will: that an answer is too short, or that no surplus is still to come. A child
/// that waits in some other way, as in an event loop, is never said to be waiting.
/// </summary>
/// <param name="child">The child.</param>
/// <param name="start">How long it may be at work before it first reads.</param>
internal sealed class InputWatch(ChildProcess child, TimeSpan start)
{
    /// <summary>How long to wait for a child to block on its input if it is running, and if /proc does not tell.</summary>
    private const double BusySeconds = 5, OpaqueSeconds = 0.25;

    /// <summary>The /proc file of the thread that reads stdin, and how that file begins while it does.</summary>
    private (string Path, string Call)? reader;
    private bool isBusy;
    private bool hasRead;
    private long pauses;
    private long pauseStart;

    /// <summary>
    /// Null unless nothing in the child's process tree can happen until we write. Otherwise a text that stays the same for
    /// as long as none of its threads runs.
    /// </summary>
    public string? BlockedSnapshot()
    {
        List<string> threads = [];
        (string, string)? found = null;
        bool allWait = true;
        isBusy = false;
        foreach (int process in child.Tree?.Members() ?? [])
        {
            foreach (int thread in ProcFiles.Ids(Invariant($"/proc/{process}/task")))
            {
                // The name of the wait is the same on every processor, unlike the number of the system call.
                string folder = Invariant($"/proc/{process}/task/{thread}/"), wait = ProcFiles.Read(folder + "wchan");
                string[] call = ProcFiles.Read(folder + "syscall").Split(' ');
                string pipe = call.Length > 6 && (Has(wait, "pipe_read") || wait == "pipe_wait")
                    && int.TryParse(call[1].AsSpan(2), NumberStyles.HexNumber, null, out int descriptor)
                    ? ProcFiles.Target(process, descriptor)
                    : "";
                bool isIdleWorker = call.Length > 6 && Has(wait, "futex") && call[4] == "0x0";
                allWait &= pipe.StartsWith("pipe:", StringComparison.Ordinal) || wait == "do_wait" || isIdleWorker;
                isBusy |= Has(call[0], "running") || Has(wait, "nanosleep")
                    || Has(ProcFiles.Read(folder + "stat"), ") D ");
                found = pipe == child.InputPipe ? (folder + "syscall", $"{call[0]} {call[1]} ") : found;
                threads.Add(folder + ProcFiles.Read(folder + "schedstat"));
            }
        }

        hasRead |= found is not null;
        if (!allWait || found is null)
        {
            return null;
        }

        reader = found;
        return string.Concat(threads.Order(StringComparer.Ordinal));
    }

    /// <summary>Marks a moment after which the child should be silent: its start, or the end of an answer.</summary>
    public void BeginPause()
    {
        pauses++;
        pauseStart = Stopwatch.GetTimestamp();
    }

    /// <summary>Waits, for a limited time in each pause, until the child asks for input or writes more output.</summary>
    public void WaitUntilIdle()
    {
        bool MayWait(double seconds) =>
            !child.Output.IsPending && Stopwatch.GetElapsedTime(pauseStart).TotalSeconds < seconds;

        if (reader is (string path, string call))
        {
            for (var spin = default(SpinWait); MayWait(BusySeconds); spin.SpinOnce())
            {
                string now = ProcFiles.Read(path);
                if (now.Length == 0 || now.StartsWith(call, StringComparison.Ordinal))
                {
                    return;
                }
            }
        }
        else if (pauses <= 2)
        {
            // A child that we cannot see into pays for the wait only at its start and after its first answer.
            double Busy() => pauses == 1 && !hasRead ? start.TotalSeconds : BusySeconds;
            for (int idle = 0; BlockedSnapshot() is null && MayWait(idle < 3 ? Busy() : OpaqueSeconds);)
            {
                idle = isBusy ? 0 : idle + 1;
                Thread.Sleep(2);
            }
        }
    }

    private static bool Has(string text, string part) => text.Contains(part, StringComparison.Ordinal);
}
