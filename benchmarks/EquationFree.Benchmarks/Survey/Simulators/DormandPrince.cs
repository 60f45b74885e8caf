namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// The adaptive Runge–Kutta pair of orders 5 and 4 (Dormand and Prince, 1980), which starts afresh in each call.
/// </summary>
internal sealed class DormandPrince(Model model, double tolerance)
{
    /// <summary>A step this small a share of the duration means that the solution has blown up or left its domain.</summary>
    private const double LeastShare = 1e-13;

    /// <summary>The usual limits on the change of step, and the usual margin below the step that the error allows.</summary>
    private const double MostShrinking = 0.2, MostGrowth = 5, Safety = 0.9;

    private static readonly double[][] Stages =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    private static readonly double[] ErrorWeights =
        [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    private readonly double[][] slopes = [.. ErrorWeights.Select(_ => new double[model.Size])];
    private readonly double[] trial = new double[model.Size];
    private readonly double floor = model.Floor;

    public void Advance(double[] state, double parameter, double duration)
    {
        model.Field(state, parameter, slopes[0]);
        for (double left = duration, step = duration; left > 0;)
        {
            if (step < LeastShare * duration)
            {
                Array.Fill(state, double.NaN);
                return;
            }

            step = Math.Min(step, left);
            double error = Try(state, parameter, step);
            if (error <= 1)
            {
                trial.CopyTo(state, 0);
                (slopes[0], slopes[^1]) = (slopes[^1], slopes[0]);
                left -= step;
            }

            step *= double.IsNaN(error) ? MostShrinking : Math.Clamp(Safety * Math.Pow(error, -0.2), MostShrinking, MostGrowth);
        }
    }

    private double Try(double[] state, double parameter, double step)
    {
        for (int stage = 0; stage < Stages.Length; stage++)
        {
            for (int i = 0; i < state.Length; i++)
            {
                trial[i] = state[i] + step * Blend(Stages[stage], i);
            }

            model.Field(trial, parameter, slopes[stage + 1]);
        }

        double error = 0;
        for (int i = 0; i < state.Length; i++)
        {
            error = Math.Max(error, Math.Abs(step * Blend(ErrorWeights, i)) / (tolerance * (floor + Math.Abs(state[i]))));
        }

        return error;
    }

    private double Blend(double[] weights, int i)
    {
        double sum = 0;
        for (int stage = 0; stage < weights.Length; stage++)
        {
            sum += weights[stage] * slopes[stage][i];
        }

        return sum;
    }
}
