using System.Runtime.InteropServices;

namespace EquationFree.Cli;

/// <summary>Turns Ctrl-C and SIGTERM into a cancellation, so that a run can save what it has finished.</summary>
internal sealed class StopSignals : IDisposable
{
    private readonly CancellationTokenSource cancellation = new();
    private readonly PosixSignalRegistration[] registrations;

    public StopSignals() =>
        registrations = [Register(PosixSignal.SIGINT, ExitCode.Interrupted), Register(PosixSignal.SIGTERM, ExitCode.Terminated)];

    public CancellationToken Token => cancellation.Token;

    /// <summary>The exit code for the last signal.</summary>
    public ExitCode Code { get; private set; }

    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    private PosixSignalRegistration Register(PosixSignal signal, ExitCode code) =>
        PosixSignalRegistration.Create(signal, context =>
        {
            // A second Ctrl-C ends the process at once, for a simulator that cannot be stopped.
            context.Cancel = !(Token.IsCancellationRequested && signal == PosixSignal.SIGINT);
            Code = code;
            cancellation.Cancel();
        });
}
