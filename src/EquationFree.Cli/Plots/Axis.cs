namespace EquationFree.Cli;

internal enum Scale
{
    Linear,

    /// <summary>Linear, with ticks on whole numbers.</summary>
    Count,
    Log,

    /// <summary>Logarithmic if a linear scale would flatten a quarter of the values.</summary>
    Either,
}

/// <summary>An axis that fits some values, with tick labels that are short enough for a phone.</summary>
internal sealed class Axis
{
    private const double Margin = 0.04;

    /// <summary>In pixels: the narrowest plot, and a generous digit.</summary>
    private const int LeastWidth = 200, DigitWidth = 8;

    private readonly bool isLog;
    private double low, high, offset, unit = 1;

    public Axis(string title, IEnumerable<double> data, Scale scale)
    {
        double[] values = [.. data.Where(double.IsFinite).Order()];
        isLog = scale == Scale.Log || (scale == Scale.Either && SpansDecades(values));
        Title = title;
        if (isLog)
        {
            FitLog([.. values.Where(value => value > 0).DefaultIfEmpty(1)]);
        }
        else
        {
            FitLinear(values.FirstOrDefault(), values.LastOrDefault(), scale == Scale.Count);
        }
    }

    /// <summary>Includes any offset and power of ten that was taken out of the labels.</summary>
    public string Title { get; private set; }

    public IReadOnlyList<(double Place, string Label)> Ticks { get; private set; } = [];

    /// <summary>Whether the value has a place of its own, and is not just put on the edge.</summary>
    public bool Holds(double value) => double.IsFinite(value) && (!isLog || value > 0);

    /// <summary>The share of the axis that lies below a value. NaN counts as infinite.</summary>
    public double Place(double value) => !Holds(value) ? (value <= 0 ? 0 : 1)
        : Math.Clamp(Share(isLog ? Math.Log10(value) : (value - offset) / unit), 0, 1);

    private static bool SpansDecades(double[] sorted) =>
        sorted is [>= 0, .., double most] && sorted[sorted.Length / 4] is > 0 and double quartile && quartile < 1e-3 * most;

    private static string Power(int exponent) =>
        "10" + string.Concat($"{exponent}".Select(sign => sign == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign - '0']));

    private static int Decade(double value) => (int)Math.Floor(Math.Log10(value));

    private double Share(double scaled) => (scaled - low) / (high - low);

    private void FitLog(double[] sorted)
    {
        (low, high) = (Math.Floor(Math.Log10(sorted[0])), Math.Ceiling(Math.Log10(sorted[^1])));
        (low, high) = low == high ? (low - 1, high + 1) : (low, high);
        AddTicks(leastStep: 1, exponent => exponent switch { 0 => "1", 1 => "10", _ => Power((int)exponent) });
    }

    private void FitLinear(double least, double most, bool counts)
    {
        double size = Math.Max(Math.Abs(least), Math.Abs(most));
        if (most - least <= Math.Max(1e-12 * size, 1e-300))
        {
            // What varies by rounding alone is a constant.
            double room = counts || size < 1e-290 ? 1 : size / 10;
            (least, most) = (Math.Max(least - room, double.MinValue), Math.Min(most + room, double.MaxValue));
        }
        else if (most - least < 5e-3 * size)
        {
            double grain = Math.Pow(10, Decade(most - least) + 1);
            offset = double.Parse($"{Math.Truncate(least / grain) * grain:G14}");
            Title += $" {(offset < 0 ? '+' : '−')} {Math.Abs(offset)}";
            (least, most) = (least - offset, most - offset);
        }

        if (Decade(Math.Max(Math.Abs(least), Math.Abs(most))) is int decade and (< -2 or > 4))
        {
            unit = Math.Pow(10, decade);
            Title += $", in units of {Power(decade)}";
        }

        (low, high) = (least / unit, most / unit);
        AddTicks(counts ? 1 / unit : 0, value => $"{value + 0.0:0.#########}".Replace('-', '−'));
    }

    private void AddTicks(double leastStep, Func<double, string> label)
    {
        double range = high - low;
        (low, high) = (low - (Margin * range), high + (Margin * range));
        IEnumerable<double> steps = Enumerable.Range(Decade(range) - 1, 3)
            .SelectMany(decade => "125".Select(digit => (digit - '0') * Math.Pow(10, decade)));
        foreach (double step in steps.Where(step => step >= leastStep && step > range / 7))
        {
            int first = (int)Math.Ceiling(low / step), count = (int)Math.Floor(high / step) - first + 1;
            (double Place, string Label)[] ticks =
                [.. Enumerable.Range(first, count).Select(k => (Share(k * step), label(k * step)))];
            if (count < 2)
            {
                break;
            }

            // If no step gives labels that fit, the two outer ones still give the scale.
            bool fits = ticks.All(tick => tick.Label.Length * DigitWidth < LeastWidth * step / (high - low));
            Ticks = fits ? ticks : [ticks[0], ticks[^1]];
            if (fits)
            {
                break;
            }
        }
    }
}
