namespace EquationFree.Models;

/// <summary>
/// A field that relaxes to <c>y[i] = sin(3 (i + 1) x / n)</c> at rates from 1/ε to 100/ε, with a cubic term, while
/// <c>x' = −x</c>. The flow is in closed form.
/// </summary>
public static class WideSpectrum
{
    public static ITimestepper Create(int size = 200)
    {
        double[] rates = [.. Enumerable.Range(0, size).Select(i => Math.Pow(100, i / (size - 1.0)))];
        var description = new TimestepperDescription([new Variable("x"), new Variable("y", size)])
        {
            Name = "wide-spectrum",
            InitialState = [1, .. new double[size]],
            Parameters = [new("eps", 1e-3)],
        };
        return Timestepper.Create(description, (state, _, step, parameters) =>
        {
            double before = state[0], after = before * Math.Exp(-step), fastTime = step / BuiltInModels.Epsilon(parameters);
            state[0] = after;
            for (int i = 0; i < size; i++)
            {
                double wavenumber = 3.0 * (i + 1) / size, decay = Math.Exp(-rates[i] * fastTime);
                double d = state[1 + i] - Math.Sin(wavenumber * before);
                state[1 + i] = Math.Sin(
                    wavenumber * after) + (d * decay / Math.Sqrt(1 + (0.3 * d * d * (1 - (decay * decay)))));
            }
        });
    }
}
