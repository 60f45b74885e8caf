namespace EquationFree.Benchmarks.Survey;

/// <summary>Classic models of two or three values, whose branches have a closed form.</summary>
internal static class CurveClassics
{
    public static Curve Drawn(Draw draw) =>
        draw.OneOf<Func<Draw, Curve>>(
            Brusselator, Lorenz, FitzHughNagumo, StirredReactor, PredatorAndPrey, Washout, Binding)(draw);

    private static Curve Brusselator(Draw draw)
    {
        double a = draw.Between(0.7, 2), onset = 1 + a * a;
        var model = new Model("Brusselator", Model.Ones(2), (z, b, rate) =>
            (rate[0], rate[1]) = (a - (b + 1) * z[0] + z[0] * z[0] * z[1], b * z[0] - z[0] * z[0] * z[1]))
        { NonNegative = true };
        Curve curve = Curve.Graph(model, onset * draw.Between(0.4, 0.8), onset * draw.Between(1.1, 1.5), b => [a, b / a]);
        return curve with { TimeScale = 1 / a };
    }

    private static Curve Lorenz(Draw draw)
    {
        double sigma = draw.Between(8, 16), b = draw.Between(1.5, 3), onset = sigma * (sigma + b + 3) / (sigma - b - 1);
        var model = new Model("Lorenz", [10, 10, 10], (z, r, rate) =>
            (rate[0], rate[1], rate[2]) = (sigma * (z[1] - z[0]), z[0] * (r - z[2]) - z[1], z[0] * z[1] - b * z[2]));
        Curve curve = Curve.Graph(model, draw.Between(3, 10), onset * draw.Between(1.4, 2.5), r =>
            [Math.Sqrt(b * (r - 1)), Math.Sqrt(b * (r - 1)), r - 1]);
        return curve with { TimeScale = 0.2 };
    }

    private static Curve FitzHughNagumo(Draw draw)
    {
        double a = draw.Between(0.5, 0.9), b = draw.Between(0.4, 0.9), epsilon = draw.LogBetween(0.05, 0.5);
        var model = new Model("FitzHugh–Nagumo", Model.Ones(2), (z, current, rate) =>
            (rate[0], rate[1]) = (z[0] - z[0] * z[0] * z[0] / 3 - z[1] + current, epsilon * (z[0] + a - b * z[1])));
        return new Curve(model, -draw.Between(1.3, 2), draw.Between(1.3, 2), At, (state, _) => state[0]) { TimeScale = 2 };

        (double[], double) At(double v) => ([v, (v + a) / b], v * v * v / 3 - v + (v + a) / b);
    }

    /// <summary>A first-order exothermic reaction in a cooled, stirred tank, followed in the Damköhler number.</summary>
    private static Curve StirredReactor(Draw draw)
    {
        double cooling = draw.Between(0.5, 3), rise = draw.Between(3, 6.5), heat = rise * (1 + cooling);
        var model = new Model("stirred reactor", Model.Ones(2), (z, damkohler, rate) =>
        {
            double reaction = damkohler * (1 - z[0]) * Math.Exp(z[1]);
            (rate[0], rate[1]) = (reaction - z[0], heat * reaction - (1 + cooling) * z[1]);
        })
        { NonNegative = true };

        // The folds are at conversions of ½ ± gap, and the range reaches beyond both.
        double gap = Math.Sqrt(Math.Max(0, 0.25 - 1 / rise));
        double from = Damkohler(0.5 + gap) * draw.Between(0.4, 0.8), to = Damkohler(0.5 - gap) * draw.Between(1.2, 2);
        double first = Calculus.Bisect(x => Damkohler(x) > from, 0, 0.5 - gap);
        double last = Calculus.Bisect(x => Damkohler(x) > to, 0.5 + gap, 1);
        return new Curve(model, first, last, x => ([x, rise * x], Damkohler(x)), (state, _) => state[1] / rise)
        {
            TimeScale = 0.4,
        };

        double Damkohler(double conversion) => conversion / (1 - conversion) * Math.Exp(-rise * conversion);
    }

    /// <summary>The Rosenzweig–MacArthur model, followed in the prey's carrying capacity.</summary>
    private static Curve PredatorAndPrey(Draw draw)
    {
        double death = draw.Between(0.3, 0.6), prey = death / (1 - death), onset = 1 + 2 * prey;
        var model = new Model("predator and prey", Model.Ones(2), (z, capacity, rate) =>
        {
            double eaten = z[0] * z[1] / (1 + z[0]);
            (rate[0], rate[1]) = (z[0] * (1 - z[0] / capacity) - eaten, eaten - death * z[1]);
        })
        { NonNegative = true };
        Curve curve = Curve.Graph(model, prey * draw.Between(1.4, 2), onset * draw.Between(1.3, 2), capacity =>
            [prey, (1 + prey) * (1 - prey / capacity)]);
        return curve with { TimeScale = 3 };
    }

    /// <summary>A chemostat without cells. That state is on the clip, and is unstable at low dilution.</summary>
    private static Curve Washout(Draw draw)
    {
        double feed = draw.Between(1, 3), half = draw.Between(0.3, 2), onset = feed / (half + feed);
        var model = new Model("washed-out chemostat", Model.Ones(2), (z, dilution, rate) =>
        {
            double growth = z[0] * z[1] / (half + z[0]);
            (rate[0], rate[1]) = (dilution * (feed - z[0]) - growth, growth - dilution * z[1]);
        })
        { NonNegative = true };
        Curve curve = Curve.Graph(model, onset * draw.Between(0.3, 0.7), onset * draw.Between(1.3, 2), _ => [feed, 0]);
        return curve with { TimeScale = 2 };
    }

    /// <summary>A + B ⇌ C in a closed vessel, which conserves two totals, followed in the rate of dissociation.</summary>
    private static Curve Binding(Draw draw)
    {
        double a = draw.Between(0.5, 2), b = draw.Between(0.5, 2);
        var model = new Model("binding with conserved totals", Model.Ones(3), (z, release, rate) =>
        {
            double net = z[0] * z[1] - release * z[2];
            (rate[0], rate[1], rate[2]) = (-net, -net, net);
        })
        { NonNegative = true };
        return Curve.Graph(model, draw.Between(0.2, 0.5), draw.Between(1, 3), k => [a - Bound(k), b - Bound(k), Bound(k)]) with
        {
            KnownRates = release => [-Relaxation(release)],
            FreeDirection = [-1, -1, 1],
            TimeScale = 0.5,
        };

        double Relaxation(double release) => Math.Sqrt(Math.Pow(a + b + release, 2) - 4 * a * b);

        double Bound(double release) => 2 * a * b / (a + b + release + Relaxation(release));
    }
}
