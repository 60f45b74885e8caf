namespace EquationFree;

/// <summary>A simulator seen as a black box: all it can do is advance a full state in time.</summary>
public interface ITimestepper
{
    /// <summary>The layout of a state, the parameters and the native step.</summary>
    TimestepperDescription Description { get; }

    /// <summary>Runs one burst. The result must depend on the burst alone, so that it can be repeated.</summary>
    /// <param name="burst">Where to start and how far to go.</param>
    /// <param name="states">Receives the state after each step: <c>burst.Count</c> states, one after another.</param>
    /// <param name="cancellationToken">Abandons the burst.</param>
    /// <returns>The simulator's own clock at the end, or null if it has none.</returns>
    /// <exception cref="StateRefusedException">This state cannot be advanced; another may be.</exception>
    /// <exception cref="SimulatorException">The simulator failed or could not be reached.</exception>
    double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default);
}
