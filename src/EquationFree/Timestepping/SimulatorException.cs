namespace EquationFree;

/// <summary>The simulator failed, broke its contract or could not be reached. The message names the cause.</summary>
/// <param name="message">What happened.</param>
/// <param name="innerException">The failure underneath, if any.</param>
public class SimulatorException(string message, Exception? innerException = null) : Exception(message, innerException)
{
    /// <summary>
    /// The simulator's process ended in the burst, for a reason that may or may not be the state. Only a second try
    /// can tell.
    /// </summary>
    internal bool IsCrash { get; init; }
}

/// <summary>
/// The simulator could not be reached, was killed or timed out, which says nothing of the state. A
/// <see cref="TimestepperPool"/> sends the burst again.
/// </summary>
/// <param name="message">What happened.</param>
/// <param name="innerException">The failure underneath, if any.</param>
public sealed class WorkerLostException(string message, Exception? innerException = null)
    : SimulatorException(message, innerException);

/// <summary>
/// The simulator cannot advance this state, but may advance another. Solvers step back from a state that they
/// proposed; the exception reaches the caller only when the caller's own start is refused.
/// </summary>
/// <param name="message">Why the state was refused.</param>
/// <param name="innerException">The failure underneath, if any.</param>
public sealed class StateRefusedException(string message, Exception? innerException = null)
    : SimulatorException(message, innerException);

/// <summary>
/// The simulator's clock did not end where it should. It is thrown only once all the states of the burst have been
/// written, so that a check or a server can still use them.
/// </summary>
internal sealed class ClockException(double asked, double reached, string report = "") : SimulatorException(Invariant(
    $"The simulator was asked to reach time {asked}, but its clock says {reached}. Choose a step that it can take exactly, or give its native step.{report}"))
{
    public double Reached { get; } = reached;
}
