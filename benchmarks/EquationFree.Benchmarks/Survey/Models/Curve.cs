using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// A known branch of steady states. A coordinate, the place, runs along it from one end to the other and never turns back.
/// </summary>
/// <param name="Model">The equations.</param>
/// <param name="First">The place at which the branch enters the range of the parameter.</param>
/// <param name="Last">The place at which it leaves.</param>
/// <param name="At">The state and the parameter at a place.</param>
/// <param name="PlaceOf">The place of a state and a parameter that are on the branch or near it.</param>
internal sealed record Curve(
    Model Model, double First, double Last, Func<double, (double[] State, double Parameter)> At,
    Func<double[], double, double> PlaceOf)
{
    /// <summary>The end of the range that lies beyond a fold, if the branch enters and leaves by the same end.</summary>
    public double? FarEnd { get; init; }

    /// <summary>A time in which the leading modes change by about themselves.</summary>
    public double TimeScale { get; init; } = 1;

    /// <summary>The rates at a place, if they need no Jacobian: all that are ever unstable, the next, and the fastest.</summary>
    public Func<double, Complex[]>? KnownRates { get; init; }

    /// <summary>If the model conserves something, the one direction in which a state can move.</summary>
    public double[]? FreeDirection { get; init; }

    public (double From, double To) Range => (At(First).Parameter, FarEnd ?? At(Last).Parameter);

    public static Curve Drawn(Draw draw, Room room)
    {
        while (true)
        {
            Curve drawn = room.NeedsExact || draw.Chance(0.3) ? CurveNormalForm.Drawn(draw, room)
                : draw.Chance(0.25) ? CurveGrids.Drawn(draw, room) : CurveClassics.Drawn(draw);
            if (room.Admits(drawn.Model))
            {
                return drawn;
            }
        }
    }

    /// <summary>A branch without folds, whose place is the parameter.</summary>
    public static Curve Graph(Model model, double from, double to, Func<double, double[]> state) =>
        new(model, from, to, parameter => (state(parameter), parameter), (_, parameter) => parameter);

    /// <summary>Evenly spaced places, with both ends.</summary>
    public double[] Places(int count) => [.. Enumerable.Range(0, count).Select(i => First + (Last - First) * i / (count - 1))];

    public Complex[] Rates(double place)
    {
        if (KnownRates is not null)
        {
            return KnownRates(place);
        }

        (double[] state, double parameter) = At(place);
        return Calculus.Rates(Model, state, parameter);
    }

    public double Growth(double place) => Rates(place).Max(rate => rate.Real);
}
