namespace EquationFree;

/// <summary>What an error in the derivative adds up to over a run, and how much of the tolerance each step may use.</summary>
internal sealed class ErrorBudget(ICoarseModel model, Tolerance tolerance, double span)
{
    private long steps;

    public Tolerance Tolerance { get; set; } = tolerance;

    /// <summary>The time over which errors in the derivative add up.</summary>
    public double Horizon { get; set; } = span;

    /// <summary>What noise in the derivative adds up to, in tolerances.</summary>
    public double Noise { get; set; }

    /// <summary>Whether noise in the observables rules out the tolerance, whatever the lift does.</summary>
    public bool IsTooNoisy => Noise > 10;

    /// <summary>
    /// The share of the tolerance that one step may use: in proportion to its length, but above the noise in it. Errors do not
    /// decay in an oscillation, so after 50 steps the share falls as one over their number.
    /// </summary>
    public double Allowance(double step)
    {
        double errorShare = Math.Clamp(50.0 / steps, 0.02, 1), length = step / Horizon;
        return Math.Min(0.2, Math.Max(length * Noise * Math.Max(9 * errorShare, 2), Math.Max(length, 0.02) * errorShare));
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
            double reach = Math.Abs(next[i] - values[i]) / model.Step * Horizon / 10;
            largest = Math.Max(largest, Math.Abs(error[i]) * Horizon / Tolerance.Of(Math.Max(Math.Abs(values[i]), reach)));
        }

        return largest;
    }

    /// <summary>The same for the difference of two derivatives.</summary>
    public double AccumulatedError(double[] one, double[] other) => AccumulatedError([.. one.Zip(other, (a, b) => a - b)]);

    public double AccumulatedNoise() => AccumulatedError(model.DerivativeNoise());
}
