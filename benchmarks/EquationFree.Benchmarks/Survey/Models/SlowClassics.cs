namespace EquationFree.Benchmarks.Survey;

/// <summary>
/// Classic models with two time scales. Where the manifold has no formula, a point of it is the end of a reference run that
/// starts near it, and the engine is asked for the observables that this run ends with.
/// </summary>
internal static class SlowClassics
{
    /// <summary>Relaxation times after which a start within 1e-2 of the manifold is on it to rounding.</summary>
    private const double Settling = 35;

    /// <summary>The reference run is explicit, so it affords no wider separation than this.</summary>
    private const double MostSeparation = 3e4;

    public static SlowFast Drawn(Draw draw, Room room, double separation)
    {
        double k = Math.Min(separation, MostSeparation);
        SlowFast drawn = draw.Whole(0, 6) switch
        {
            0 => Enzyme(draw, k, 1),
            1 => Enzyme(draw, Math.Sqrt(k * SlowFast.LeastSeparation), draw.Size(2, room.GridSize / 2)),
            2 => InhibitedEnzyme(draw, k),
            3 => DavisSkodje(k),
            4 => VanDerPol(k),
            5 => Lorenz(draw, k),
            _ => Robertson(draw),
        };
        return drawn with { Model = drawn.Model with { Name = $"{drawn.Model.Name}, fast rate {drawn.Slowest:0e0}" } };
    }

    /// <summary>Michaelis–Menten kinetics in a row of cells, between which the substrate diffuses.</summary>
    private static SlowFast Enzyme(Draw draw, double k, int cells)
    {
        double kappa = draw.Between(0.5, 2), lambda = kappa * draw.Between(0.2, 0.8), exchange = draw.Between(0.05, 0.5);
        var model = new Model(cells == 1 ? "enzyme" : "enzyme on a grid", Model.Ones(2 * cells), (z, _, rate) =>
        {
            for (int i = 0; i < z.Length; i += 2)
            {
                double inflow = z[Math.Max(i - 2, 0)] - 2 * z[i] + z[Math.Min(i + 2, z.Length - 2)];
                rate[i] = -z[i] + (z[i] + kappa - lambda) * z[i + 1] + exchange * inflow;
                rate[i + 1] = k * (z[i] - (z[i] + kappa) * z[i + 1]);
            }
        })
        { NonNegative = true, Band = cells > 2 ? 2 : 0 };
        return Settled(model, [.. Enumerable.Range(0, cells).Select(i => 2 * i)], k * kappa, k * (kappa + 3), 3, place =>
            [.. Enumerable.Range(0, cells).Select(i => (0.5 + place) * (1 + Math.Cos(7.0 * i / cells) / 2))
                .SelectMany(x => new[] { x, x / (x + kappa) })]);
    }

    /// <summary>
    /// Substrate and inhibitor compete for one enzyme. Half the time there is no inhibitor, which is on the clip.
    /// </summary>
    private static SlowFast InhibitedEnzyme(Draw draw, double k)
    {
        double kappa = draw.Between(0.5, 2), release = draw.Between(0.5, 2), turnover = kappa * draw.Between(0.2, 0.8);
        double inhibitor = draw.Chance(0.5) ? 0 : draw.Between(0.3, 1.5);
        var model = new Model(inhibitor == 0 ? "enzyme with its inhibitor at zero" : "inhibited enzyme", Model.Ones(4), Rate)
        {
            NonNegative = true,
        };
        return Settled(model, [0, 1], k * Math.Min(kappa, release), 6 * k, 3, place =>
        {
            double substrate = 0.5 + place, free = 1 / (1 + substrate / kappa + inhibitor / release);
            return [substrate, inhibitor, free * substrate / kappa, free * inhibitor / release];
        });

        void Rate(double[] z, double parameter, double[] rate)
        {
            double free = 1 - z[2] - z[3], first = z[0] * free - kappa * z[2], second = z[1] * free - release * z[3];
            (rate[0], rate[1], rate[2], rate[3]) = (-first - turnover * z[2], -second, k * first, k * second);
        }
    }

    /// <summary>Davis and Skodje (1999), whose manifold is y = x ÷ (1 + x).</summary>
    private static SlowFast DavisSkodje(double k)
    {
        var model = new Model("Davis–Skodje", Model.Ones(2), (z, _, rate) =>
            (rate[0], rate[1]) = (-z[0], -k * z[1] + ((k - 1) * z[0] + k * z[0] * z[0]) / ((1 + z[0]) * (1 + z[0]))))
        { NonNegative = true };
        return new SlowFast(model, [0], place => [0.5 + 3 * place, (0.5 + 3 * place) / (1.5 + 3 * place)], k, k, 2);
    }

    /// <summary>The outer branch of van der Pol's oscillator, short of its fold.</summary>
    private static SlowFast VanDerPol(double k)
    {
        var model = new Model("van der Pol", Model.Ones(2), (z, _, rate) =>
            (rate[0], rate[1]) = (-z[1], k * (z[0] + z[1] - z[1] * z[1] * z[1] / 3)));
        SlowFast drawn = Settled(
            model, [0], 3 * k, 8 * k, 0.5, place => [Math.Pow(2 + place / 2, 3) / 3 - 2 - place / 2, 2 + place / 2]);
        return drawn with { AttractsZero = false };
    }

    /// <summary>The Lorenz equations at a large Prandtl number, where x follows y.</summary>
    private static SlowFast Lorenz(Draw draw, double k)
    {
        // Time is slowed tenfold, which brings the rates of y and z to about one.
        double r = draw.Between(10, 30), b = draw.Between(1, 3);
        var model = new Model("Lorenz", [10, 10, 10], (z, _, rate) =>
            (rate[0], rate[1], rate[2]) = (k * (z[1] - z[0]), (z[0] * (r - z[2]) - z[1]) / 10, (z[0] * z[1] - b * z[2]) / 10));
        return Settled(model, [1, 2], k, 1.1 * k, 8, place => [3 + 5 * place, 3 + 5 * place, r - 4 + 6 * place]);
    }

    /// <summary>Robertson's reactions with drawn constants. The radical is some five decades below the others.</summary>
    private static SlowFast Robertson(Draw draw)
    {
        double k1 = draw.LogBetween(0.02, 0.08), k2 = draw.LogBetween(1e7, 1e8), k3 = draw.LogBetween(5e3, 2e4);
        var model = new Model("Robertson", [1, 1e-5, 1], (z, _, rate) =>
        {
            double made = k1 * z[0] - k3 * z[1] * z[2], paired = k2 * z[1] * z[1];
            (rate[0], rate[1], rate[2]) = (-made, made - paired, paired);
        })
        { NonNegative = true };
        return Settled(model, [0, 2], Relaxation(0.1), 1.5 * Math.Max(Relaxation(0.1), Relaxation(0.6)), 10, place =>
        {
            double product = 0.1 + 0.3 * place;
            return [1 - product, (Relaxation(product) - k3 * product) / (2 * k2), product];
        });

        double Relaxation(double product) => Math.Sqrt(k3 * k3 * product * product + 4 * k1 * k2 * (1 - product));
    }

    private static SlowFast Settled(
        Model model, int[] observed, double slowest, double fastest, double span, Func<double, double[]> near) =>
        new(model, observed, place => Reference.Advanced(model, near(place), Settling / slowest), slowest, fastest, span);
}
