namespace EquationFree;

/// <summary>What an error in the derivative adds up to over a run, and how much of the tolerance each step may use.</summary>
internal sealed class ErrorBudget(Lifter lifter, IntegrationOptions options, double span)
{
    private long steps;

    /// <summary>The time over which errors in the derivative add up.</summary>
    public double Horizon { get; set; } = span;

    /// <summary>What noise in the derivative adds up to, in tolerances.</summary>
    public double Noise { get; set; }

    /// <summary>Whether noise in the observables rules out the tolerance, whatever the lift does.</summary>
    public bool IsTooNoisy => Noise > 10;

    private LiftMap Map => lifter.Map;

    private RootSearch Search => lifter.Search.Search;

    public double ToleranceOf(double value) => options.AbsoluteTolerance + (options.RelativeTolerance * Math.Abs(value));

    /// <summary>
    /// The share of the tolerance that one step of a run may use: as its length, but above the noise in it. An oscillation
    /// flushes no error out, so the share falls as the steps add up.
    /// </summary>
    public double Allowance(double step)
    {
        double thrift = Math.Clamp(50.0 / steps, 0.02, 1), length = step / Horizon;
        return Math.Min(0.2, Math.Max(length * Noise * Math.Max(9 * thrift, 2), Math.Max(length, 0.02) * thrift));
    }

    public void CountStep() => steps++;

    /// <summary>An error in the derivative, summed over the horizon, in tolerances.</summary>
    public double Excess(ReadOnlySpan<double> error)
    {
        ReadOnlySpan<double> values = Search.Evaluator.Current[0][..Map.Held];
        double largest = 0;
        for (int i = 0; i < values.Length; i++)
        {
            // A value that passes through zero is judged by how far it moves, since that is where its error ends up.
            double reach = Math.Abs(Search.Evaluator.Current[1][i] - values[i]) / Map.Step * Horizon / 10;
            largest = Math.Max(largest, Math.Abs(error[i]) * Horizon / ToleranceOf(Math.Max(Math.Abs(values[i]), reach)));
        }

        return largest;
    }

    /// <summary>The same for the difference of two derivatives.</summary>
    public double Excess(double[] one, double[] other) => Excess([.. one.Zip(other, (a, b) => a - b)]);

    public double NoiseExcess()
    {
        double growth = CoarseDerivative.NoiseGrowth(Search.Power) / Map.Step;
        return Excess([.. Enumerable.Range(0, Map.Held).Select(i =>
            growth * Math.Max(Search.Audit.HeldNoise[i], Scaling.Rounding / 2 * Math.Abs(Search.Evaluator.Current[0][i])))]);
    }
}
