namespace EquationFree.Benchmarks.Survey;

/// <summary>The units in which the engine sees a model's values and time. Truths are worked out in the model's own.</summary>
internal sealed class Units
{
    /// <summary>Units range over this factor each way, so two values of one state may be ten decades apart.</summary>
    private const double Range = 1e5;

    private readonly double[] factors;

    public Units(Model model, Draw draw)
    {
        // A value that changes sign needs an absolute tolerance of its own size, and a state has only one such tolerance.
        bool mixed = model.NonNegative && draw.Chance(0.35);
        double common = draw.Chance(0.3) ? draw.LogBetween(1 / Range, Range) : 1;
        factors = [.. model.Scale.Select(_ => mixed ? draw.LogBetween(1 / Range, Range) : common)];
        Time = draw.Chance(0.3) ? draw.LogBetween(1 / Range, Range) : 1;
        Name = (mixed ? ", mixed units" : common != 1 ? $", values × {common:0e0}" : "")
            + (Time != 1 ? $", time × {Time:0e0}" : "");
    }

    /// <summary>The engine's time for one unit of the model's.</summary>
    public double Time { get; }

    public string Name { get; }

    public double[] ToEngine(double[] state) => [.. state.Select((value, i) => value * factors[i])];

    public double[] ToModel(IEnumerable<double> state) => [.. state.Select((value, i) => value / factors[i])];

    public Model ToEngine(Model model)
    {
        double[] own = new double[model.Size];
        return model with { Scale = ToEngine(model.Scale), Field = Rate, Exact = model.Exact is null ? null : Advance };

        void Load(double[] state)
        {
            for (int i = 0; i < own.Length; i++)
            {
                own[i] = state[i] / factors[i];
            }
        }

        void Rate(double[] state, double parameter, double[] rate)
        {
            Load(state);
            model.Field(own, parameter, rate);
            for (int i = 0; i < own.Length; i++)
            {
                rate[i] *= factors[i] / Time;
            }
        }

        void Advance(double[] state, double parameter, double duration)
        {
            Load(state);
            model.Exact(own, parameter, duration / Time);
            for (int i = 0; i < own.Length; i++)
            {
                state[i] = own[i] * factors[i];
            }
        }
    }
}
