namespace EquationFree.Cli;

internal enum ExitCode
{
    Success = 0,
    NotMet = 1,
    BadInput = 2,
    SimulatorFailed = 3,

    // As shells report a process that these signals end.
    Interrupted = 130,
    Terminated = 143,
}
