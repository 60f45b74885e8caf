using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace EquationFree.Native;

/// <summary>
/// Takes stdin and stdout away from the library, for the protocol's use alone. They are the only channels that pass
/// through a launcher. The library then finds its stdin empty, and what it prints goes to stderr.
/// </summary>
internal static partial class PrivateStreams
{
    public static (Stream Requests, Stream Replies) Take()
    {
        // The empty input stays open for as long as the process lives.
        nint nothing = OpenNothing();
        if (OperatingSystem.IsWindows())
        {
            const int input = -10, output = -11, error = -12;
            (int requests, int replies) = (WindowsDup(0), WindowsDup(1));
            _ = WindowsDup2(WindowsOpenHandle(nothing, 0), 0);
            _ = WindowsDup2(2, 1);
            _ = SetStdHandle(input, nothing);
            _ = SetStdHandle(output, GetStdHandle(error));
            return (Open(WindowsHandleOf(requests), FileAccess.Read), Open(WindowsHandleOf(replies), FileAccess.Write));
        }

        (Stream, Stream) streams = (Open(Dup(0), FileAccess.Read), Open(Dup(1), FileAccess.Write));
        return Dup2((int)nothing, 0) >= 0 && Dup2(2, 1) >= 0
            ? streams
            : throw new IOException("Cannot redirect stdin and stdout.");
    }

    private static nint OpenNothing()
    {
        SafeFileHandle handle =
            File.OpenHandle(OperatingSystem.IsWindows() ? "NUL" : "/dev/null", share: FileShare.ReadWrite);
        nint value = handle.DangerousGetHandle();
        handle.SetHandleAsInvalid();
        return value;
    }

    private static FileStream Open(nint handle, FileAccess access) =>
        new(new SafeFileHandle(handle, ownsHandle: false), access, 64 * 1024);

    [LibraryImport("libc", EntryPoint = "dup")]
    private static partial int Dup(int descriptor);

    [LibraryImport("libc", EntryPoint = "dup2")]
    private static partial int Dup2(int from, int to);

    [LibraryImport("ucrtbase", EntryPoint = "_dup")]
    private static partial int WindowsDup(int descriptor);

    [LibraryImport("ucrtbase", EntryPoint = "_dup2")]
    private static partial int WindowsDup2(int from, int to);

    [LibraryImport("ucrtbase", EntryPoint = "_get_osfhandle")]
    private static partial nint WindowsHandleOf(int descriptor);

    [LibraryImport("ucrtbase", EntryPoint = "_open_osfhandle")]
    private static partial int WindowsOpenHandle(nint handle, int flags);

    [LibraryImport("kernel32")]
    private static partial nint GetStdHandle(int stream);

    [LibraryImport("kernel32")]
    private static partial int SetStdHandle(int stream, nint handle);
}
