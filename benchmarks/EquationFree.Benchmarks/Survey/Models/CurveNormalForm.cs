using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>A fold or a plain decay in the first value, perhaps a Hopf pair in the next two, and stable modes.</summary>
internal static class CurveNormalForm
{
    public static Curve Drawn(Draw draw, Room room)
    {
        int size = draw.Size(2, room.Size);
        bool folds = draw.Chance(0.6), oscillates = size > 2 && draw.Chance(0.7);
        double origin = draw.Between(1.5, 4), onset = origin + draw.Between(0.1, 0.8), frequency = draw.Between(0.4, 2.5);
        double slope = draw.OneOf(-1, 1) * draw.Between(0.4, 1.5), slowest = draw.LogBetween(0.3, 3);
        var rest = new DecayingModes(draw, oscillates ? 3 : 1, size, slowest, room.Spread);
        var chart = new Chart(draw, size, 0, 0);
        string name = $"normal form{(folds ? ", fold" : "")}{(oscillates ? ", Hopf" : "")}, {rest.Name}";
        Complex[] ends = [.. rest.Rates.Take(1), .. rest.Rates.OrderBy(rate => rate.Magnitude).TakeLast(1)];
        return new Curve(chart.Hide(name, Rate, Advance), 1, folds ? -1 : 0, At, (state, _) => chart.FirstCoordinate(state))
        {
            FarEnd = folds ? origin - draw.Between(0.1, 1) : null,
            KnownRates = place =>
            {
                var pair = new Complex(slope * (ParameterAt(place) - onset), frequency);
                return [folds ? -2 * place : -1, .. oscillates ? [pair, Complex.Conjugate(pair)] : Array.Empty<Complex>(),
                    .. ends];
            },
        };

        double ParameterAt(double place) => origin + (folds ? place * place : place);

        (double[], double) At(double place) => (chart.StateOf(place), ParameterAt(place));

        void Rate(double[] w, double parameter, double[] rate)
        {
            rate[0] = parameter - ParameterAt(w[0]);
            rest.Rate(w, 1, rate);
            if (oscillates)
            {
                HopfPair.Rate(w, slope * (parameter - onset), frequency, rate);
            }
        }

        void Advance(double[] w, double parameter, double duration)
        {
            double level = parameter - origin;
            w[0] = folds ? Riccati(w[0], level, duration) : level + (w[0] - level) * Math.Exp(-duration);
            rest.Advance(w, duration);
            if (oscillates)
            {
                HopfPair.Advance(w, slope * (parameter - onset), frequency, duration);
            }
        }
    }

    /// <summary>The solution of w' = level − w², or NaN once it has blown up.</summary>
    private static double Riccati(double start, double level, double duration)
    {
        double root = Math.Sqrt(Math.Abs(level)), angle = root * duration;
        (double odd, double even) = level == 0 ? (duration, 1)
            : level > 0 ? (Math.Tanh(angle) / root, 1) : (Math.Sin(angle) / root, Math.Cos(angle));
        double below = even + start * odd;
        return below > 0 && (level >= 0 || angle < Math.PI) ? (start * even + level * odd) / below : double.NaN;
    }
}
