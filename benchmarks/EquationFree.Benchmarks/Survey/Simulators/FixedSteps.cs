namespace EquationFree.Benchmarks.Survey;

/// <summary>The classical Runge–Kutta method with a native step. If it clips, it does so after each of its steps.</summary>
internal sealed class FixedSteps(Model model, double step, bool clips)
{
    private static readonly (double Reach, double Weight)[] Stages = [(0.5, 1.0 / 6), (0.5, 1.0 / 3), (1, 1.0 / 3), (0, 1.0 / 6)];

    private readonly double[] slope = new double[model.Size], trial = new double[model.Size], change = new double[model.Size];

    public void Advance(double[] state, double parameter, double duration)
    {
        for (double left = Math.Round(duration / step); left > 0; left--)
        {
            state.CopyTo(trial, 0);
            Array.Clear(change);
            foreach ((double reach, double weight) in Stages)
            {
                model.Field(trial, parameter, slope);
                for (int i = 0; i < state.Length; i++)
                {
                    trial[i] = state[i] + reach * step * slope[i];
                    change[i] += weight * step * slope[i];
                }
            }

            for (int i = 0; i < state.Length; i++)
            {
                state[i] = clips ? Math.Max(0, state[i] + change[i]) : state[i] + change[i];
            }
        }
    }
}
