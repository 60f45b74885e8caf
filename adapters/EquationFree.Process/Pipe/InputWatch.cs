using System.Diagnostics;
using System.Globalization;

namespace EquationFree.Process;

/// <summary>
/// Tells, on Linux, when a child is waiting to read its stdin. The line protocol has no end marker, so only this shows
/// that the child has said all it will: that an answer is too short, or that no surplus is still to come. A child
/// that waits in some other way, as in an event loop, is never said to be waiting.
/// </summary>
internal sealed class InputWatch(ChildProcess child)
{
    /// <summary>The /proc file of the thread that reads stdin, and how that file begins while it does.</summary>
    private (string Path, string Call)? reader;
    private bool studied;

    /// <summary>
    /// Null unless nothing in the child's family can happen until we write. Otherwise a text that stays the same for
    /// as long as none of its threads runs.
    /// </summary>
    public string? Standstill()
    {
        List<string> threads = [];
        (string, string)? found = null;
        foreach (int process in child.Family?.Members() ?? [])
        {
            foreach (string folder in ProcFiles.Ids(Invariant($"/proc/{process}/task")).Select(id => Invariant($"/proc/{process}/task/{id}/")))
            {
                // The name of the wait is the same on every processor, unlike the number of the system call.
                string wait = ProcFiles.Read(folder + "wchan");
                string[] call = ProcFiles.Read(folder + "syscall").Split(' ');
                if (call.Length < 7)
                {
                    return null;
                }

                string pipe = (wait.Contains("pipe_read", StringComparison.Ordinal) || wait == "pipe_wait")
                    && int.TryParse(call[1].AsSpan(2), NumberStyles.HexNumber, CultureInfo.InvariantCulture, out int descriptor)
                    ? ProcFiles.Target(process, descriptor) : "";
                bool idleWorker = wait.StartsWith("futex", StringComparison.Ordinal) && call[4] == "0x0";
                if (!pipe.StartsWith("pipe:", StringComparison.Ordinal) && wait != "do_wait" && !idleWorker)
                {
                    return null;
                }

                found = pipe == child.InputPipe ? (folder + "syscall", $"{call[0]} {call[1]} ") : found;
                threads.Add(folder + ProcFiles.Read(folder + "schedstat"));
            }
        }

        reader = found ?? reader;
        return found is null ? null : string.Concat(threads.Order(StringComparer.Ordinal));
    }

    /// <summary>After an answer, waits a short time at most until the child asks for more input or writes more output.</summary>
    public void Settle()
    {
        long start = Stopwatch.GetTimestamp();
        bool MayWait() => !child.Output.IsPending && Stopwatch.GetElapsedTime(start).TotalMilliseconds < 250;
        if (!studied)
        {
            studied = true;
            while (MayWait() && Standstill() is null)
            {
                Thread.Sleep(2);
            }
        }
        else if (reader is (string path, string call))
        {
            for (var spin = default(SpinWait); MayWait(); spin.SpinOnce())
            {
                string now = ProcFiles.Read(path);
                if (now.Length == 0 || now.StartsWith(call, StringComparison.Ordinal))
                {
                    return;
                }
            }
        }
    }
}
