namespace EquationFree.Tests;

public class NoiseEstimatorTests
{
    private const int Size = 400;

    [Theory]
    [InlineData(1e-5)]
    [InlineData(1e-8)]
    [InlineData(1e-11)]
    public void Rounding_to_a_grid_has_the_deviation_of_a_uniform_error(double grid)
    {
        NoiseEstimator noise = Measured(x => Math.Round(Math.Sin(x) / grid) * grid, 1);

        Assert.True(noise.IsFitted);
        Assert.Equal(1, RootMeanSquare(noise.PerStep) / (grid / Math.Sqrt(12)), 0.1);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 5)]
    [InlineData(3, 19)]
    public void Independent_noise_in_each_image_adds_up_with_the_binomial_weights(int power, double sumOfSquaredWeights)
    {
        // The map forgets its argument, so no noise is handed on from one image to the next.
        var random = new Random(1);
        NoiseEstimator noise = Measured(_ => 0.7 + (1e-7 * Math.Sqrt(12) * (random.NextDouble() - 0.5)), power);

        Assert.Equal(1, RootMeanSquare(i => noise.ResidualNoise[i]) / (1e-7 * Math.Sqrt(sumOfSquaredWeights)), 0.05);
    }

    [Fact]
    public void A_smooth_map_costs_two_steps_and_shows_only_rounding()
    {
        int calls = 0;
        NoiseEstimator noise = Measured(x => Math.Sin(x) + (0 * calls++), 1);

        Assert.Equal(1 + 2, calls / Size);
        Assert.InRange(RootMeanSquare(noise.PerStep), 1e-17, 1e-14);
    }

    [Fact]
    public void A_small_value_that_is_printed_with_fixed_decimals_gets_their_resolution()
    {
        NoiseEstimator noise = Measured(x => Math.Round(x / 2, 6), 1, start: i => i == 0 ? 2e-9 : 1);
        Assert.InRange(noise.PerStep(0), 1e-6 / 30, 1e-6);
    }

    private static double RootMeanSquare(Func<int, double> value) =>
        Math.Sqrt(Enumerable.Range(0, Size).Average(i => value(i) * value(i)));

    private static NoiseEstimator Measured(Func<double, double> each, int power, Func<int, double>? start = null)
    {
        var evaluator = new Evaluator(new Elementwise(each), new SearchPolicy(10, SlowModes.Skip));
        evaluator.Begin(100);
        Enumerable.Range(0, Size).Select(start ?? (i => 0.5 + (0.4 * i / Size))).ToArray().CopyTo(evaluator.Probe.Start);
        Assert.True(evaluator.TryRun(evaluator.Probe, power));
        evaluator.JumpToProbe();
        var noise = new NoiseEstimator(evaluator);
        noise.Measure();
        return noise;
    }

    private sealed class Elementwise(Func<double, double> each) : IteratedMap(0, NoiseEstimatorTests.Size, new(1e-8, 1e-12))
    {
        public override void Apply(ReadOnlySpan<double> start, int elapsed, Span<double> images)
        {
            for (int i = 0; i < images.Length; i++)
            {
                images[i] = each(i < Size ? start[i] : images[i - Size]);
            }
        }
    }
}
