namespace EquationFree.Tests;

/// <summary>The step must suit the slowest slaved rate, however far above it the others lie.</summary>
public class StepSearchTests
{
    [Fact]
    public void Scales_decades_apart_are_found_from_zero()
    {
        // Both slaved values start at zero. The slower relaxes at the rate 700, and the faster at 1e6. The clock is a value too.
        static double[] Rate(double[] z) =>
            [1 + (0.5 * Math.Cos(z[1])) - (z[0] * z[2]), 1, (z[3] - z[2]) / 1e-3, ((z[0] / (1 + z[0])) + (0.3 * z[2]) - z[3]) / 1e-6];
        ITimestepper simulator = ImplicitSimulator.Create(["x", "t", "y", "z"], Rate, 1e-10, 1e-14);
        Assert.InRange(simulator.Lift([1, 0, 0, 0], new() { RelativeTolerance = 1e-6 }, held: 2).Step * 700, 0.2, 3);

        double[] end = new ProjectiveIntegrator(simulator, Observables.Named("x", "t")).Integrate([1, 0, 0, 0], 0, 10).Last().State;
        Assert.All(ImplicitSimulator.Run(Rate, [1, 0, 0, 0], 10, 1e-12, 1e-14).Zip(end),
            pair => Assert.Equal(1, pair.Second / pair.First, 1e-7));
    }

    [Theory]
    [InlineData(0, 1e-10, "R", 1e-8)]
    [InlineData(1, 1e-6, "R", 1e-3)]
    [InlineData(2, 1e-8, "E5", 1e-3)]
    public void Fifty_species_with_rates_from_a_tenth_to_5e8_are_lifted_from_zero(
        int seed, double inner, string format, double tolerance)
    {
        const int Stable = 5, Radicals = 45;
        Func<double[], double[]> rate = Mechanism(new Random(seed), Stable, Radicals);
        double[] truth = ImplicitSimulator.Run(rate, [.. Enumerable.Repeat(1.0, Stable), .. new double[Radicals]], 1e3, 1e-11, 1e-24);
        LiftResult result = ImplicitSimulator.Create([$"u[{Stable}]", $"v[{Radicals}]"], rate, inner, 1e-18)
            .Through(after: Simulators.Printed(format))
            .Lift([.. truth[..Stable], .. new double[Radicals]], new() { RelativeTolerance = tolerance }, Stable);
        Assert.All(truth.Zip(result.State), pair => Assert.Equal(pair.First, pair.Second, 1e-12 + (tolerance * pair.First)));
        Assert.InRange(result.Step * 0.1, 0.1, 10);
    }

    [Theory]
    [InlineData("R", 1e-7)]
    [InlineData("E7", 1e-4)]
    [InlineData("E4", 3e-2)]
    public void Few_digits_do_not_hide_the_slowest_rate(string format, double tolerance) =>
        Assert.All(Enumerable.Range(0, 100), seed =>
    {
        var random = new Random(seed);
        int count = random.Next(2, 51);
        double span = Math.Pow(10, 1 + (8 * random.NextDouble()));
        double[] rates = [.. Enumerable.Range(0, count).Select(i => 1e5 * Math.Pow(span, i / (count - 1.0)))];
        LiftResult result = Simulators.Mixed(rates, seed, bend: 0.3).Through(after: Simulators.Printed(format))
            .Lift([1, .. new double[count]], new() { RelativeTolerance = 0, AbsoluteTolerance = tolerance });
        Assert.All(result.State.Index().Skip(1), y => Assert.Equal(2 + Math.Sin(2.0 * y.Index / count), y.Item, tolerance));
        Assert.InRange(result.Step * rates[0], 0.1, 10);
    });

    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e-9)]
    [InlineData(1e-12)]
    public void Radicals_that_branch_from_nothing_do_not_lengthen_the_step(double seeding)
    {
        // The pool r grows from a trace for many of its times, and then relaxes to x ÷ 10 at the rate 1.1e4 x. It is made of x.
        static double Branching(double[] z, double seeding) => 1e4 * ((seeding * z[0]) + (z[1] * (z[0] - (10 * z[1]))));
        var simulator = Simulators.Ode(["x", "r"], (z, _) => [-z[0] - Branching(z, seeding), Branching(z, seeding)], 1e-5);
        LiftResult result = simulator.Lift([1, 0], new() { RelativeTolerance = 1e-6 });
        Assert.Equal(0.1, result.State[1], 1e-4);
        Assert.InRange(result.Step * 1.1e4, 0.1, 3);
    }

    [Fact]
    public void A_slow_direction_that_a_random_change_misses_is_found_by_the_solve() =>
        Assert.All(Enumerable.Range(0, 1000), seed =>
    {
        LiftResult result = Simulators.Mixed([1e4, 3e8], seed).Lift([1, 0, 0], new());
        Assert.All([1, 2], i => Assert.Equal(2 + Math.Sin(i), result.State[i], 3e-8));
    });

    /// <summary>
    /// Mass action. Stable species decay into radicals at rates near 1e-5. The radicals are lost at rates from 0.1 to 5e8: by
    /// themselves, with a stable species, and in pairs.
    /// </summary>
    private static Func<double[], double[]> Mechanism(Random random, int stable, int radicals)
    {
        int Stable() => random.Next(stable);
        int Radical() => stable + random.Next(radicals);
        List<(double Constant, int[] From, int[] To)> reactions = [];
        for (int k = 0, radical = stable; k < radicals; k++, radical++)
        {
            double loss = 0.1 * Math.Pow(5e9, k / (radicals - 1.0));
            reactions.Add((1e-5 * random.NextDouble(), [Stable()], [radical]));
            reactions.Add((0.6 * loss, [radical], [Stable()]));
            reactions.Add((0.4 * loss, [radical, Stable()], [Radical(), Stable()]));
            reactions.Add((1e3 * random.NextDouble(), [radical, Radical()], [Stable(), Stable()]));
        }

        return amounts =>
        {
            double[] rate = new double[amounts.Length];
            foreach ((double constant, int[] from, int[] to) in reactions)
            {
                double flux = constant * amounts[from[0]] * (from.Length > 1 ? amounts[from[1]] : 1);
                for (int k = 0; k < from.Length; k++)
                {
                    rate[from[k]] -= flux;
                    rate[to[k]] += flux;
                }
            }

            return rate;
        };
    }
}
