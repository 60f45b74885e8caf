using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>The linear, stable modes that fill a normal form from a given index to its end.</summary>
internal sealed class DecayingModes
{
    private readonly List<(int Index, Complex Rate)> modes = [];

    /// <param name="draw">The random numbers.</param>
    /// <param name="first">The index of the first mode.</param>
    /// <param name="size">The size of the whole state.</param>
    /// <param name="slowest">The least rate of decay.</param>
    /// <param name="spread">The largest ratio of two rates of decay.</param>
    public DecayingModes(Draw draw, int first, int size, double slowest, double spread)
    {
        string shape = draw.OneOf("clustered", "geometric", "diffusive", "spiral");
        double top = shape == "clustered" ? draw.Between(1, 2) : draw.LogBetween(2, spread);
        Name = size - first > 1 ? $"{shape} rates over ×{top:G2}" : "no spread";
        for (int i = first; i < size; i++)
        {
            double place = (i - first) / Math.Max(1.0, size - first - 1);
            double decay = slowest * (shape == "diffusive" ? 1 + (top - 1) * place * place : Math.Pow(top, place));
            bool turns = shape == "spiral" && i + 1 < size;
            modes.Add((i, new Complex(-decay, turns ? decay * draw.Between(0.2, 2) : 0)));
            i += turns ? 1 : 0;
        }
    }

    public string Name { get; }

    /// <summary>The rates, with one of each complex pair.</summary>
    public IEnumerable<Complex> Rates => modes.Select(mode => mode.Rate);

    public void Rate(double[] w, double factor, double[] rate)
    {
        foreach ((int i, Complex value) in modes)
        {
            Multiply(w, i, value.Imaginary != 0, factor * value, rate);
        }
    }

    public void Advance(double[] w, double duration)
    {
        foreach ((int i, Complex value) in modes)
        {
            bool turns = value.Imaginary != 0;
            Multiply(w, i, turns, turns ? Complex.Exp(value * duration) : Math.Exp(value.Real * duration), w);
        }
    }

    private static void Multiply(double[] w, int i, bool isPair, Complex factor, double[] product)
    {
        if (isPair)
        {
            Complex z = factor * new Complex(w[i], w[i + 1]);
            (product[i], product[i + 1]) = (z.Real, z.Imaginary);
        }
        else
        {
            product[i] = factor.Real * w[i];
        }
    }
}
