using EquationFree.Tests;
using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>How often a lift gives up, or exceeds its tolerance unawares, on seeded problems that are hard for it.</summary>
internal static class LimitsPart
{
    /// <summary>The fast time where the order is given. From order 2 the roots are then on the manifold, to 1e-10.</summary>
    private const double ShortTime = 1e-6;

    public static void Run()
    {
        Paragraph("Lifts with the default solver. A lift is wrong if it says that it converged and exceeds its tolerance.");
        Table("Problems", "Lifts", "Not converged", "Wrong", "Largest error ÷ tolerance");
        Tally("Weak separation", 3000, WeakSeparation);
        Tally("Rates over two to five decades", 2000, WideRates);
        Tally("Observable near zero", 2000, NearZero);
        Tally("Sluggish or non-normal", 900, SluggishOrNonNormal);
        Tally("Changing rates", 1000, ChangingRates);
        Tally("Near the noise floor", 10_000, Noisy);
        ConservedMixes();
        LossesOfAttraction();
    }

    private static void ConservedMixes()
    {
        Paragraph("Cold lifts of 30 slaved values with a conserved mix, for which the right status is `Undetermined`.");
        Table("Order", "Lifts", "`Undetermined`", "`Converged`, with a warning", "`Converged`, with none", "Another status");
        foreach (int order in (int[])[0, 1, 2])
        {
            LiftResult[] all = [.. Enumerable.Range(0, 2000).Select(seed => ConservedMix(new Random(seed), order))];
            int named = all.Count(lift => lift.Status == SolveStatus.Undetermined), missed = all.Count(lift => lift.Converged);
            int silent = all.Count(lift => lift.Converged && lift.Warnings.Count == 0), other = all.Length - named - missed;
            Row($"{order}", $"{all.Length:N0}", $"{named:N0}", $"{missed - silent:N0}", $"{silent}", $"{other}");
        }
    }

    private static void LossesOfAttraction()
    {
        (double Growth, LiftResult Result)[][] tables =
            [.. Enumerable.Range(0, 600).Select(seed => new CrossingProblem(seed).Table(seed % 3 == 0 ? null : seed % 3))];
        double[][] missed = [.. tables.Select(
            table => table.Where(row => row.Growth > 0 && row.Result.Converged).Select(row => row.Growth).ToArray())];
        double largest = Math.Exp(missed.SelectMany(growths => growths).DefaultIfEmpty().Max()) - 1;
        int early = tables.Sum(table => table.Count(row => row.Growth < 0 && row.Result.Status == SolveStatus.Repelling));
        Paragraph("Tables that run on past a loss of attraction, by how many points beyond it are `Converged`.");
        Table("Tables", "None", "One", "More", "Largest growth in a step among them", "Points before it that are `Repelling`");
        Row(
            $"{tables.Length}", $"{missed.Count(rows => rows.Length == 0)}", $"{missed.Count(rows => rows.Length == 1)}",
            $"{missed.Count(rows => rows.Length > 1)}", $"{100 * largest:F1}%", $"{early}");
    }

    /// <param name="name">The family.</param>
    /// <param name="seeds">The number of its problems.</param>
    /// <param name="lifts">For a seed, each lift's true error ÷ its tolerance, or null if it did not converge.</param>
    private static void Tally(string name, int seeds, Func<int, IEnumerable<double?>> lifts)
    {
        double?[] errors = [.. Enumerable.Range(0, seeds).SelectMany(lifts)];
        Row(
            name, $"{errors.Length:N0}", $"{errors.Count(error => error is null):N0}", $"{errors.Count(error => error > 1):N0}",
            $"{errors.Max():F2}");
    }

    private static IEnumerable<double?> WeakSeparation(int seed)
    {
        var random = new Random(seed);
        double eps = random.Between(0.05, 0.2);
        var model = new MixedModes(random, random.Next(1, 4), (i, _) => (1 + i) / eps);
        return Errors(model, Within(random.Decades(-5, -2)), [random.Between(0, 3)]);
    }

    private static IEnumerable<double?> WideRates(int seed)
    {
        var random = new Random(seed);
        int size = random.Next(2, 13);
        double slowest = random.Decades(3, 5), span = random.Decades(2, 5);
        var model = new MixedModes(random, size, (i, _) => slowest * Math.Pow(span, i / (size - 1.0)));
        return Errors(model, Within(random.Decades(-8, -5)), [random.Between(0.5, 2)]);
    }

    private static IEnumerable<double?> NearZero(int seed)
    {
        var random = new Random(seed);
        double slowest = random.Decades(3, 5);
        var model = new MixedModes(random, random.Next(2, 13), (i, _) => slowest * (1 + i));
        return Errors(model, Within(random.Decades(-8, -5)), [random.Decades(-12, -2)]);
    }

    private static IEnumerable<double?> SluggishOrNonNormal(int seed)
    {
        // Of each six random problems, the third and fourth are non-normal and the fifth has a sluggish direction.
        var problem = RandomProblems.Create((6 * (seed / 3)) + 2 + (seed % 3));
        int order = 1 + (seed / 3 % 3);
        Lifter lifter = problem.Lifter(order);
        return Enumerable.Range(0, 20).Select(k => lifter.Lift([1 + (0.03 * k)]))
            .Select(result => result.Converged ? problem.ErrorNearby(result.State, order) : (double?)null);
    }

    private static IEnumerable<double?> ChangingRates(int seed)
    {
        var random = new Random(seed);
        double[] steepness = [.. Enumerable.Range(0, 12).Select(i => i % 4 == 0 ? random.Between(5, 15) : 0)];
        var model = new MixedModes(random, 12, (i, x) => (1 + (i % 3)) * (0.1 + Math.Exp(steepness[i] * (1 - x))) / ShortTime);
        return Errors(
            model,
            Within(random.Decades(-7, -5)) with { Order = random.Next(2, 4), Step = ShortTime },
            [.. Enumerable.Range(0, 12).Select(k => 1 + (0.02 * (k + random.NextDouble())))]);
    }

    private static IEnumerable<double?> Noisy(int seed)
    {
        var random = new Random(seed);
        int decimals = random.Next(5, 9);
        var model = new MixedModes(random, random.Next(1, 6), (i, _) => (1 + i) / ShortTime)
        {
            Output = value => Math.Round(value, decimals),
        };
        LiftOptions options = Within(random.Decades(0.5 - decimals, 2.5 - decimals));
        return Errors(model, options with { Order = random.Next(2, 4), Step = ShortTime }, [random.Between(0.5, 2)]);
    }

    private static LiftResult ConservedMix(Random random, int order)
    {
        // No step changes y along the weights, so the weighted sum of all its values is conserved.
        double[] Draw(double from, double to) => [.. Enumerable.Range(0, 30).Select(_ => random.Between(from, to))];
        double[] weights = Draw(-1, 1), decays = Draw(0.05, 0.75), guess = Draw(-1, 1);
        double[] Across(double[] y)
        {
            double along = y.Zip(weights, (a, b) => a * b).Sum() / weights.Sum(weight => weight * weight);
            return [.. y.Zip(weights, (value, weight) => value - (along * weight))];
        }

        var simulator = Timestepper.Create(["x", "y[30]"], (z, _, _) =>
        {
            double[] loss = Across([.. Across(z[1..]).Zip(decays, (value, decay) => value * (1 - decay))]);
            return [z[0], .. z[1..].Zip(loss, (value, lost) => value - lost)];
        });
        return new Lifter(simulator, Observables.Named("x"), Within(1e-8) with { Order = order, Step = 1 })
            .Lift([1], [1, .. guess]);
    }

    private static IEnumerable<double?> Errors(MixedModes model, LiftOptions options, double[] points)
    {
        Lifter lifter = model.Lifter(options);
        return points.Select(x => lifter.Lift([x]))
            .Select(result => result.Converged ? model.Distance(result.State) / options.AbsoluteTolerance : (double?)null);
    }

    private static LiftOptions Within(double tolerance) => new() { RelativeTolerance = 0, AbsoluteTolerance = tolerance };

    private static double Between(this Random random, double from, double to) => from + ((to - from) * random.NextDouble());

    private static double Decades(this Random random, double from, double to) => Math.Pow(10, random.Between(from, to));
}
