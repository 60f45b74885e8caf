using System.Runtime.InteropServices;

namespace EquationFree.Cli;

/// <summary>
/// Keeps a library in this process from ending it with the code 0 of a Fortran <c>stop</c>, which would say that all went
/// well. Managed code cannot run on a thread that is in C's <c>exit</c>, so that thread only wakes one of ours and waits.
/// </summary>
internal static unsafe partial class ExitGuard
{
    private const int SemaphoreBytes = 128;

    private static int isSet;
    private static volatile bool isOurExit;

    public static void Set()
    {
        if (!OperatingSystem.IsLinux() || Interlocked.Exchange(ref isSet, 1) == 1)
        {
            return;
        }

        // The library's last words would otherwise stay in its buffer.
        _ = SetVariable("GFORTRAN_UNBUFFERED_PRECONNECTED", "y", overwrite: 0);
        nint exiting = NewSemaphore(), allowed = NewSemaphore();

        // Handlers run in the reverse of this order.
        _ = AtExit(Find("sem_wait"), allowed, 0);
        _ = AtExit(Find("sem_post"), exiting, 0);
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            isOurExit = true;
            _ = Post(allowed);
        };
        new Thread(() => Watch(exiting), 256 * 1024) { IsBackground = true, Name = "Exit guard" }.Start();
    }

    private static nint NewSemaphore()
    {
        nint semaphore = (nint)NativeMemory.AllocZeroed(SemaphoreBytes);
        _ = Initialise(semaphore, shared: 0, value: 0);
        return semaphore;
    }

    private static void Watch(nint exiting)
    {
        // A signal may interrupt the wait.
        while (Wait(exiting) != 0)
        {
        }

        if (!isOurExit)
        {
            _ = Flush(0);
            Terminal.Tell("error: The library called stop or exit, which ends eqfree too. Remove isolate = false.");
            ExitAtOnce((int)ExitCode.SimulatorFailed);
        }
    }

    [LibraryImport("libc", EntryPoint = "__cxa_atexit")]
    private static partial int AtExit(nint function, nint argument, nint library);

    [LibraryImport("libc", EntryPoint = "_exit")]
    private static partial void ExitAtOnce(int code);

    [LibraryImport("libc", EntryPoint = "fflush")]
    private static partial int Flush(nint stream);

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetVariable(string name, string value, int overwrite);

    private static int Initialise(nint semaphore, int shared, uint value) =>
        ((delegate* unmanaged<nint, int, uint, int>)Find("sem_init"))(semaphore, shared, value);

    private static int Post(nint semaphore) => ((delegate* unmanaged<nint, int>)Find("sem_post"))(semaphore);

    private static int Wait(nint semaphore) => ((delegate* unmanaged<nint, int>)Find("sem_wait"))(semaphore);

    /// <summary>Before glibc 2.34 the semaphores were not in libc itself.</summary>
    private static nint Find(string name) => NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), name);
}
