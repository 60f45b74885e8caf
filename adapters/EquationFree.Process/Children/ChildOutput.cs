using System.IO.Pipes;

namespace EquationFree.Process;

/// <summary>
/// One output stream of a child. A thread of its own empties the pipe, so that neither a child that writes while we
/// write, nor a busy thread pool, can stall a run. One thread at a time may read.
/// </summary>
internal sealed class ChildOutput : Stream
{
    private const int PollMilliseconds = 200;

    private readonly Queue<ArraySegment<byte>> chunks = new();
    private readonly Stream pipe;
    private readonly int descriptor;
    private readonly Func<bool> isAbandoned;
    private long queued;
    private int offset;
    private bool ended;
    private bool discarding;
    private volatile bool inTransit;

    /// <param name="pipe">Our end of the pipe, which is closed when the other end is.</param>
    /// <param name="isAbandoned">Asked during a silence: whether to stop waiting for the other end to close.</param>
    /// <param name="discard">Whether to keep only the tail.</param>
    public ChildOutput(Stream pipe, Func<bool> isAbandoned, bool discard)
    {
        this.pipe = pipe;
        this.isAbandoned = isAbandoned;
        discarding = discard;
        descriptor = DescriptorOf(pipe);
        new Thread(Pump, 256 * 1024) { IsBackground = true, Name = "Child output" }.Start();
    }

    public OutputTail Tail { get; } = new();

    /// <summary>How many unread bytes are held before the child has to wait.</summary>
    public long Capacity { get; set; } = 1 << 20;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Whether the child has written anything that is not yet read, or has closed the stream.</summary>
    public bool IsPending
    {
        get
        {
            lock (chunks)
            {
                return ended || queued > 0 || (descriptor >= 0 && Posix.CanRead(descriptor, 0)) || inTransit;
            }
        }
    }

    /// <summary>The file descriptor of a pipe on Unix, or -1.</summary>
    public static int DescriptorOf(Stream pipe) =>
        !OperatingSystem.IsWindows() && pipe is PipeStream stream
            ? (int)stream.SafePipeHandle.DangerousGetHandle()
            : -1;

    /// <summary>From now on keeps only the tail, so that the child never waits for a reader.</summary>
    public void Discard()
    {
        lock (chunks)
        {
            discarding = true;
            chunks.Clear();
            queued = offset = 0;
            Monitor.PulseAll(chunks);
        }
    }

    /// <summary>Waits a limited time until a read would return at once.</summary>
    public bool Wait(int milliseconds)
    {
        lock (chunks)
        {
            if (queued > 0 || ended || (Monitor.Wait(chunks, milliseconds) && (queued > 0 || ended)))
            {
                return true;
            }
        }

        if (!isAbandoned())
        {
            return false;
        }

        lock (chunks)
        {
            ended |= !IsPending;
            return queued > 0 || ended;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        while (!Wait(PollMilliseconds))
        {
        }

        lock (chunks)
        {
            if (!chunks.TryPeek(out ArraySegment<byte> chunk))
            {
                return 0;
            }

            int count = Math.Min(buffer.Length, chunk.Count - offset);
            chunk.AsSpan(offset, count).CopyTo(buffer);
            queued -= count;
            offset += count;
            if (offset == chunk.Count)
            {
                ArrayPool<byte>.Shared.Return(chunks.Dequeue().Array!);
                offset = 0;
                Monitor.PulseAll(chunks);
            }

            return count;
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private void Pump()
    {
        Span<byte> buffer = stackalloc byte[32 * 1024];
        try
        {
            while (Receive(buffer) is > 0 and int count)
            {
                Tail.Append(buffer[..count]);
                lock (chunks)
                {
                    if (!discarding && !ended)
                    {
                        // Fresh memory for each chunk of a large state would cost more than the pipe does.
                        var chunk = new ArraySegment<byte>(ArrayPool<byte>.Shared.Rent(count), 0, count);
                        buffer[..count].CopyTo(chunk);
                        chunks.Enqueue(chunk);
                        queued += count;
                        Monitor.PulseAll(chunks);
                    }

                    inTransit = false;
                    while (queued >= Capacity)
                    {
                        Monitor.Wait(chunks);
                    }
                }
            }
        }
        catch (IOException)
        {
            // A broken pipe is the end of the stream.
        }

        lock (chunks)
        {
            ended = true;
            pipe.Dispose();
            Monitor.PulseAll(chunks);
        }
    }

    /// <summary>
    /// Raises a flag before it takes bytes from the pipe, so that <see cref="IsPending"/> never misses them.
    /// </summary>
    private int Receive(Span<byte> buffer)
    {
        inTransit = descriptor >= 0 && Posix.CanRead(descriptor, -1);
        return pipe.Read(buffer);
    }
}
