using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>A place on a known branch where rates cross the imaginary axis.</summary>
/// <param name="Place">Where it is.</param>
/// <param name="Kind">Null where another branch crosses, which is not an event.</param>
internal sealed record Crossing(double Place, BifurcationKind? Kind)
{
    /// <summary>Samples of a branch, so that some ten lie between any two crossings that are far enough apart.</summary>
    private const int Samples = 200;

    /// <summary>The least share of a branch between crossings or from one to an end: more than a documented step of 4%.</summary>
    private const double LeastGap = 0.05;

    /// <summary>Two rates below this, in the time scale, make nearly a double zero, where samples miss a Hopf point.</summary>
    private const double LeastTurn = 0.2;

    /// <summary>The crossings in order, or null if they are too close together or too degenerate to make a fair problem.</summary>
    public static List<Crossing>? On(Curve curve)
    {
        double[] places = curve.Places(Samples);
        int[] counts = [.. places.Select(Unstable)];
        List<Crossing> found = [];
        foreach (int i in Enumerable.Range(1, Samples - 1).Where(i => counts[i] != counts[i - 1]))
        {
            double place = Calculus.Bisect(at => Unstable(at) == counts[i], places[i - 1], places[i]);
            Complex critical = curve.Rates(place).MinBy(rate => Math.Abs(rate.Real));
            bool isPair = critical.Imaginary != 0;
            if (Math.Abs(counts[i] - counts[i - 1]) != (isPair ? 2 : 1)
                || curve.Rates(place).Count(rate => rate.Magnitude * curve.TimeScale < LeastTurn) > 1)
            {
                return null;
            }

            double here = curve.At(place).Parameter, width = places[1] - places[0];
            bool turns = (curve.At(place - width).Parameter > here) == (curve.At(place + width).Parameter > here);
            found.Add(new Crossing(place, isPair ? BifurcationKind.Hopf : turns ? BifurcationKind.Fold : null));
        }

        double[] marks = [curve.First, .. found.Select(crossing => crossing.Place), curve.Last];
        return marks.Zip(marks.Skip(1)).All(pair => (pair.Second - pair.First) / (curve.Last - curve.First) >= LeastGap)
            ? found
            : null;

        int Unstable(double place) => curve.Rates(place).Count(rate => rate.Real > 0);
    }
}
