using System.Runtime.InteropServices;

namespace EquationFree.Testing;

/// <summary>A shell starts a background job with SIGINT ignored, and every descendant inherits that.</summary>
internal static class Interrupts
{
    private const int Interrupt = 2;
    private const nint Default = 0;
    private const nint Ignored = 1;

    /// <summary>Lets the children of this process hear SIGINT, as they would from a terminal.</summary>
    public static void StopIgnoring()
    {
        // Room for any system's struct sigaction, whose first field is the handler.
        nint[] action = new nint[64];
        if (!OperatingSystem.IsWindows() && ReadAction(Interrupt, 0, action) == 0 && action[0] == Ignored)
        {
            _ = SetHandler(Interrupt, Default);
        }
    }

    [DllImport("libc", EntryPoint = "sigaction")]
    private static extern int ReadAction(int signal, nint replacement, [Out] nint[] action);

    [DllImport("libc", EntryPoint = "signal")]
    private static extern nint SetHandler(int signal, nint handler);
}
