namespace EquationFree;

/// <summary>What an error in the derivative adds up to over a run, and how much of the tolerance each step may use.</summary>
internal sealed class ErrorBudget(ICoarseModel model, Tolerance tolerance, double span)
{
    /// <summary>The errors that a run promises, in tolerances.</summary>
    public const double OfObservables = 10, OfSlaved = 100;

    /// <summary>
    /// The slow times over which errors add up. Empirical: older ones have decayed, or been swamped by the integrator's own
    /// (IntegrationTests.A_longer_burst_is_tried_whenever_noise_outgrows_the_derivative).
    /// </summary>
    public const double SlowTimes = 10;

    /// <summary>
    /// The steps that a run is expected to take. Empirical: ForcedIntegrationTests.Errors_do_not_pile_up_over_thirty_turns.
    /// </summary>
    private const double UsualSteps = 50;

    /// <summary>
    /// The bounds of a step's share. Derived: one of <see cref="UsualSteps"/>, and what that many add up to ten with.
    /// </summary>
    private const double LeastShare = 1 / UsualSteps, MostShare = OfObservables / UsualSteps;

    /// <summary>
    /// The multiple of the noise in a step that its error may be, at first and at least. Empirical: the error estimate of a high
    /// order magnifies noise so much (IntegrationTests.A_noisy_simulator_gets_a_longer_burst).
    /// </summary>
    private const double NoiseMargin = 9, LeastNoiseMargin = 2;

    private long steps;

    public Tolerance Tolerance { get; set; } = tolerance;

    /// <summary>The time over which errors in the derivative add up.</summary>
    public double Horizon { get; set; } = span;

    /// <summary>What noise in the derivative adds up to, in tolerances.</summary>
    public double Noise { get; set; }

    /// <summary>Whether noise in the observables rules out the tolerance, whatever the lift does.</summary>
    public bool IsTooNoisy => Noise > OfObservables;

    /// <summary>
    /// The share of the tolerance that one step may use: in proportion to its length, but above the noise in it. Errors do not
    /// decay in an oscillation, so after the usual steps the share falls as one over their number.
    /// </summary>
    public double Allowance(double step)
    {
        double errorShare = Math.Clamp(UsualSteps / steps, LeastShare, 1), length = step / Horizon;
        double noise = length * Noise * Math.Max(NoiseMargin * errorShare, LeastNoiseMargin);
        return Math.Min(MostShare, Math.Max(noise, Math.Max(length, LeastShare) * errorShare));
    }

    public void CountStep() => steps++;

    /// <summary>
    /// An error in the derivative at the last lift, summed over the horizon: <c>max |e_i|·horizon ÷ tolerance_i</c>.
    /// </summary>
    public double AccumulatedError(ReadOnlySpan<double> error)
    {
        ReadOnlySpan<double> values = model.ObservablesAfter(0), next = model.ObservablesAfter(1);
        double largest = 0;
        for (int i = 0; i < values.Length; i++)
        {
            // A value that passes through zero is judged by how far it moves, since that is where its error ends up.
            double reach = Math.Abs(next[i] - values[i]) / model.Step * Horizon / SlowTimes;
            largest = Math.Max(largest, Math.Abs(error[i]) * Horizon / Tolerance.Of(Math.Max(Math.Abs(values[i]), reach)));
        }

        return largest;
    }

    /// <summary>The same for the difference of two derivatives.</summary>
    public double AccumulatedError(double[] one, double[] other) => AccumulatedError([.. one.Zip(other, (a, b) => a - b)]);

    public double AccumulatedNoise() => AccumulatedError(model.DerivativeNoise());
}
