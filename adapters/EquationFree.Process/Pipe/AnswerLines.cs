namespace EquationFree.Process;

/// <summary>Cuts a child's stdout into lines, and stops waiting when the child is itself waiting for input.</summary>
internal sealed class AnswerLines(ChildProcess child, InputWatch watch, long limit)
{
    private const int PollMilliseconds = 100;

    private readonly ArrayBufferWriter<byte> line = new();
    private readonly byte[] buffer = new byte[32 * 1024];
    private int start;
    private int end;
    private long budget;

    public InputWatch Watch => watch;

    /// <summary>Whether the last read failed because the child is waiting for us.</summary>
    public bool IsStalled { get; private set; }

    /// <summary>Whether the child's stdout has been read to its end.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>Starts the count of the bytes of an answer.</summary>
    public void BeginAnswer() => budget = limit;

    /// <summary>
    /// The next line, with or without its end if the child has closed its stdout; null if none will come.
    /// </summary>
    public string? Read()
    {
        while (!Gather())
        {
            if (!WaitForOutput())
            {
                IsStalled = true;
                return null;
            }

            if (!Fill())
            {
                // Half a number from a program that died while writing it must not pass for a whole one.
                return line.WrittenCount > 0 && child.ExitsCleanly() ? Take() : null;
            }
        }

        return Take();
    }

    /// <summary>The next whole line that the child writes before it comes to rest, or null.</summary>
    public string? ReadPending()
    {
        while (!Gather())
        {
            Watch.WaitUntilIdle();
            if (!child.Output.IsPending || !Fill())
            {
                return null;
            }
        }

        return Take();
    }

    /// <summary>What has been written of a line that is not ended yet.</summary>
    public string Unfinished() => TextFiles.Decode(line.WrittenSpan);

    /// <summary>
    /// Takes the line that is not ended yet, such as a prompt, so that it cannot run into the next answer.
    /// </summary>
    public string Take()
    {
        string text = Unfinished();
        line.ResetWrittenCount();
        return text;
    }

    private bool Gather()
    {
        int newline = buffer.AsSpan(start..end).IndexOf((byte)'\n');
        int count = newline < 0 ? end - start : newline + 1;
        line.Write(buffer.AsSpan(start, count));
        start += count;
        budget -= count;
        return budget >= 0 ? newline >= 0 : throw new SimulatorException(
            Invariant($"The program's answer is longer than the limit of {limit} bytes."));
    }

    private bool Fill()
    {
        (start, end) = (0, child.Output.Read(buffer));
        HasEnded = end == 0;
        return !HasEnded;
    }

    /// <summary>Reading /proc for many processes takes time, so the interval between checks grows during a long wait.</summary>
    private bool WaitForOutput()
    {
        string? before = null;
        for (int polls = 1; !child.Output.Wait(PollMilliseconds * Math.Min(polls, 20)); polls++)
        {
            string? now = Watch.BlockedSnapshot();
            if (now is not null && now == before && !child.Output.IsPending)
            {
                return false;
            }

            before = now;
        }

        return true;
    }
}
