namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// Logistic growth, with or without a limit cycle beside it, and fast modes whose rates may follow the growth. The slow manifold
/// is where the fast modes vanish.
/// </summary>
internal static class SlowNormalForm
{
    public static SlowFast Drawn(Draw draw, Room room, double separation)
    {
        int size = draw.Size(2, room.Size), slow = size > 3 && draw.Chance(0.4) ? 3 : 1;
        double growth = draw.Between(0.3, 1), frequency = draw.Between(0.5, 2), cycle = draw.Between(0.2, 0.6);
        double speedUp = draw.Chance(0.5) ? draw.Between(0, 4) : 0, phase = draw.Around(Math.PI);
        double lean = draw.OneOf(0, 1 / separation, 0.1);
        var fast = new DecayingModes(draw, slow, size, separation, room.Spread);
        var chart = new Chart(draw, size, slow, lean);
        Model model = chart.Hide($"slow normal form, separation {separation:0e0}, {fast.Name}, lean {lean:G1}", Rate, Advance);
        double fastest = fast.Rates.Max(rate => rate.Magnitude) * (1 + speedUp);
        return new SlowFast(model, [.. Enumerable.Range(0, slow)], OnManifold, separation * (1 + speedUp / 5), fastest, 4)
        {
            AttractsZero = chart.IsGlobal && lean * separation < 2,
        };

        double[] OnManifold(double place) =>
            chart.StateOf(new[] { 0.2 + 0.6 * place, Math.Cos(phase + place) / 2, Math.Sin(phase + place) / 2 }[..slow]);

        void Rate(double[] w, double parameter, double[] rate)
        {
            rate[0] = growth * w[0] * (1 - w[0]);
            fast.Rate(w, 1 + speedUp * w[0], rate);
            if (slow > 1)
            {
                HopfPair.Rate(w, cycle, frequency, rate);
            }
        }

        void Advance(double[] w, double parameter, double duration)
        {
            double change = (1 - w[0]) * Calculus.ExpMinusOne(-growth * duration);
            double integral = duration + Calculus.LogOnePlus(change) / growth;
            w[0] /= 1 + change;
            fast.Advance(w, duration + speedUp * integral);
            if (slow > 1)
            {
                HopfPair.Advance(w, cycle, frequency, duration);
            }
        }
    }
}
