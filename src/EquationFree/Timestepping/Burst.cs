namespace EquationFree;

/// <summary>A request for a few equal steps from one state. It holds all that the simulator needs.</summary>
/// <param name="state">The full state to start from.</param>
/// <param name="time">The simulator's clock at the start.</param>
/// <param name="step">The length of each step.</param>
/// <param name="count">The number of steps.</param>
/// <param name="parameters">One value for each described parameter, in that order.</param>
public readonly ref struct Burst(
    ReadOnlySpan<double> state, double time, double step, int count = 1, ReadOnlySpan<double> parameters = default)
{
    /// <summary>The full state to start from.</summary>
    public ReadOnlySpan<double> State { get; } = state;

    /// <summary>The simulator's clock at the start.</summary>
    public double Time { get; } = time;

    /// <summary>The length of each step.</summary>
    public double Step { get; } = step;

    /// <summary>The number of steps, at least one.</summary>
    public int Count { get; } = count;

    /// <summary>One value for each described parameter, in that order.</summary>
    public ReadOnlySpan<double> Parameters { get; } = parameters;

    /// <summary>The clock after the given number of steps.</summary>
    internal double TimeAfter(int steps) => Time + (steps * Step);
}
