using System.Runtime.InteropServices;

namespace EquationFree.Process;

/// <summary>The system calls that .NET does not offer. Their constants are the same on Linux and macOS.</summary>
internal static partial class Posix
{
    public const int HangUp = 1;
    public const int Interrupt = 2;
    public const int Kill = 9;
    public const int Terminate = 15;
    public const int Executable = 1;
    public const int Readable = 4;

    /// <summary>Whether a read would return at once, with data or at the end. A wait of -1 has no limit.</summary>
    public static bool CanRead(int descriptor, int milliseconds)
    {
        const int interrupted = 4;
        var request = new PollRequest { Descriptor = descriptor, Wanted = 1 };
        int ready;
        do
        {
            ready = Poll(ref request, 1, milliseconds);
        }
        while (ready < 0 && Marshal.GetLastPInvokeError() == interrupted);
        return ready > 0;
    }

    [LibraryImport("libc", EntryPoint = "access", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Access(string path, int mode);

    [LibraryImport("libc", EntryPoint = "unsetenv", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Unset(string name);

    [LibraryImport("libc", EntryPoint = "kill")]
    public static partial int Signal(int process, int signal);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(ref PollRequest request, nuint count, int milliseconds);

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Wanted;
        public short Found;
    }
}
