using System.Numerics;
using EquationFree.Models;
using static EquationFree.Tests.Reference;

namespace EquationFree.Tests;

/// <summary>The theorems of Zagaris, Gear, Kaper and Kevrekidis (2007), on real runs.</summary>
public class TheoryTests
{
    public static TheoryData<int> Orders => [0, 1, 2, 3];

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void Theorem_2_1_the_root_of_order_m_is_within_eps_to_the_m_plus_1(int order)
    {
        // At the smallest ε the offset of order 4 is the size of rounding, so it gives no slope.
        double[] offsets = [.. EnzymeTable.Select(row => LiftEnzyme(row.Eps, order, "burst-rpm", 5e-13) - row.Manifold)];
        Assert.All(EnzymeTable.Zip(offsets), pair =>
            Assert.Equal(pair.First.Offsets[order], pair.Second, (1e-4 * Math.Abs(pair.First.Offsets[order])) + 1e-13));
        Assert.Equal(order + 1, Math.Log2(offsets[0] / offsets[1]), 0.25);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void Section_5_a_tolerance_of_eps_to_the_m_plus_1_keeps_that_accuracy(int order) => Assert.All(EnzymeTable, row =>
    {
        double tolerance = Math.Pow(row.Eps, order + 1);
        Assert.Equal(
            row.Manifold, LiftEnzyme(row.Eps, order, "iteration", tolerance), tolerance + Math.Abs(row.Offsets[order]));
    });

    [Fact]
    public void Section_5_a_small_step_of_the_plain_map_hides_an_error_larger_by_the_predicted_factor()
    {
        double[][] iterates = Iterates(-1, 0.2, 2, 1, 3);
        Assert.Equal(Math.Pow(1 - Math.Exp(-0.2), -3),
            Offset(iterates[1]).Magnitude / (Offset(iterates[2]) - Offset(iterates[1])).Magnitude, 1e-6);
    }

    [Theory]
    [InlineData(-1, 0, 0.7, 0, 1)]
    [InlineData(-1, 0, 0.7, 3, 1)]
    [InlineData(-1, 0, 0.7, 1, 1.3)]
    [InlineData(-1, 1, 0.7, 0, 1)]
    [InlineData(-1, 1, 0.7, 2, 1)]
    [InlineData(-2, 5, 0.3, 1, 0.6)]
    [InlineData(-2, 5, 0.3, 2, 1.1)]
    public void The_measured_contraction_is_the_predicted_multiplier(
        double real, double imaginary, double step, int order, double eta)
    {
        var rate = new Complex(real, imaginary);
        double[][] iterates = Iterates(rate, step, order, eta, 3);
        Assert.Equal(0,
            ((Offset(iterates[2]) / Offset(iterates[1])) - Stability.Multiplier(rate, step, order, eta)).Magnitude, 1e-12);
    }

    [Theory]
    [InlineData(0.7)]
    [InlineData(1.25)]
    public void On_the_lattice_the_plain_map_of_order_0_contracts_by_one_less_omega(double omega)
    {
        var recorder = new Recorder(Lattice.Create());
        var lifter = new Lifter(
            recorder, Observables.Named("rho"), new() { Order = 0, Step = 1, Solver = new PlainIteration(), MaxBursts = 4 });
        lifter.Lift(Problem.Named("lattice").Observed, parameters: [omega, 0]);

        // In this norm of flux and energy, streaming is an isometry.
        double Change(int k) => Math.Sqrt(Enumerable.Range(100, 200).Sum(i =>
            (i < 200 ? 1 : 4) * Math.Pow(recorder.Bursts[k + 1].State[i] - recorder.Bursts[k].State[i], 2)));
        Assert.Equal(Math.Abs(1 - omega), Change(2) / Change(1), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Orders))]
    public void Theorem_3_1_is_the_limit_of_a_short_differencing_step(int order)
    {
        var rate = Complex.FromPolarCoordinates(2, Math.PI + (0.3 / (order + 1)));
        double largest = Stability.LargestStep(rate, order);
        double Miss(double step)
        {
            double[][] iterates = Iterates(rate, step, order, largest / step, 2);
            return ((Offset(iterates[1]) / Offset(iterates[0])) - Stability.DerivativeMultiplier(
                rate, largest, order)).Magnitude;
        }

        Assert.Equal(1, Stability.DerivativeMultiplier(rate, largest, order).Magnitude, 1e-12);
        Assert.Equal(1, Math.Log10(Miss(1e-2) / Miss(1e-3)), 0.05);
        Assert.Equal(SolveStatus.Converged, Plain(rate, 0.01, order, 0.9 * largest / 0.01, 1e-4).Status);
        Assert.Equal(SolveStatus.Diverged, Plain(rate, 0.01, order, 1.1 * largest / 0.01, 1e-4).Status);
    }

    [Fact]
    public void Theorem_3_1_has_the_sectors_that_the_paper_lists()
    {
        static double[] InEighths(int order) => [.. Stability.Sectors(order)
            .SelectMany(sector => new[] { sector.From, sector.To }).Select(angle => Math.Round(8 * angle / Math.PI, 6))];
        Assert.Equal([4, 12], InEighths(0));
        Assert.Equal([6, 10], InEighths(1));
        Assert.Equal([6.666667, 9.333333], InEighths(2));
        Assert.Equal([4, 5, 7, 9, 11, 12], InEighths(3));
        Assert.Equal(Math.Pow(2, 1.0 / 3) / 5, Stability.LargestStep(-5, 2), 1e-15);
        Assert.All(from order in Enumerable.Range(0, 9)
                   from k in Enumerable.Range(0, 97)
                   select (order, angle: Math.PI * (0.5031 + (k / 97.3))), pair =>
                   Assert.Equal(
                       Stability.Sectors(pair.order).Any(sector => sector.From < pair.angle && pair.angle < sector.To),
                       Stability.LargestStep(Complex.FromPolarCoordinates(1, pair.angle), pair.order) > 0));
    }

    [Fact]
    public void Theorem_6_1_the_plain_map_converges_just_inside_the_region_and_diverges_just_outside_where_RPM_converges()
    {
        // The paper's closed form of the boundary at order 1, for a decay of 1.
        const double Step = 0.5;
        double edge = Math.Acos((Math.Exp(-Step) / 4) + Math.Exp(Step) - (Math.Exp(3 * Step) / 4)) / Step;
        Complex inside = new(-1, 0.95 * edge), outside = new(-1, 1.05 * edge);
        Assert.Equal(1, Stability.Multiplier(new(-1, edge), Step, 1).Magnitude, 1e-12);
        Assert.Equal((true, false), (Stability.IsStable(inside, Step, 1), Stability.IsStable(outside, Step, 1)));
        Assert.Equal(SolveStatus.Converged, Plain(inside, Step, 1, 1).Status);
        Assert.Equal(SolveStatus.Diverged, Plain(outside, Step, 1, 1).Status);

        LiftResult rpm = Simulators.Linear(outside)
            .Lift([1, 0, 0], new() { Order = 1, Step = Step, Solver = new Rpm(), AbsoluteTolerance = 1e-9 });
        Assert.InRange(Offset(rpm.State).Magnitude, 0, 1e-8);
    }

    [Fact]
    public void RPM_reports_the_multipliers_that_the_theory_predicts()
    {
        var rate = new Complex(-1, 4);
        Complex predicted = Stability.Multiplier(rate, 0.3, 2);
        LiftResult result = Simulators.Linear(rate).Lift([1, 0, 0], new() { Order = 2, Step = 0.3, Solver = new Rpm() });
        Assert.True(predicted.Magnitude > 1 && result.Converged);
        Assert.Equal(2, result.Multipliers.Count);
        Assert.All(result.Multipliers, found =>
            Assert.Equal(0, (new Complex(found.Real, Math.Abs(found.Imaginary)) - new Complex(
                predicted.Real, Math.Abs(predicted.Imaginary))).Magnitude, 1e-6));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 1)]
    [InlineData(2, 0.5)]
    [InlineData(2, 1.15)]
    public void Theorems_6_1_and_6_2_above_the_uniform_bound_every_frequency_converges(int order, double eta)
    {
        double bound = Stability.StableAbove(2, order, eta);
        Assert.Equal(-Math.Log((Math.Pow(2, 1.0 / (order + 1)) / Math.Max(1, eta)) - 1) / 2, bound, 1e-14);
        Assert.Equal(double.PositiveInfinity, Stability.UnstableAbove(2, order, eta));
        Assert.All(Enumerable.Range(0, 12), k => Assert.Equal(
            SolveStatus.Converged, Plain(new(-2, k * Math.PI / 6 / (1.1 * bound)), 1.1 * bound, order, eta).Status));

        // From η = 1 on the bound is sharp, with half a turn a step as the worst frequency.
        Assert.Equal(eta >= 1 ? SolveStatus.Diverged : SolveStatus.Converged,
            Plain(new(-2, Math.PI / (0.9 * bound)), 0.9 * bound, order, eta).Status);
    }

    [Theory]
    [InlineData(0, 2.5)]
    [InlineData(2, 1.5)]
    public void Theorem_6_2_a_large_eta_converges_only_below_a_step(int order, double eta)
    {
        double bound = Stability.UnstableAbove(2, order, eta);
        Assert.Equal(double.PositiveInfinity, Stability.StableAbove(2, order, eta));
        Assert.Equal(SolveStatus.Converged, Plain(-2, 0.9 * bound, order, eta).Status);
        Assert.All(Enumerable.Range(0, 6), k =>
            Assert.Equal(SolveStatus.Diverged, Plain(new(-2, k), 1.1 * bound, order, eta).Status));
    }

    private static double LiftEnzyme(double eps, int order, string solver, double tolerance) => new Lifter(
        MichaelisMenten.Create(substeps: 400),
        Observables.Named("x"),
        new() { Order = order, Step = eps / 2, Solver = Solver.Named(solver), RelativeTolerance = 0, AbsoluteTolerance = tolerance })
        .Lift([1], parameters: [eps, 1, 0.5]).State[1];

    private static Complex Offset(double[] state) => new Complex(state[1], state[2]) - state[0];

    private static LiftResult Plain(Complex rate, double step, int order, double eta, double tolerance = 1e-8) =>
        Simulators.Linear(rate).Lift(
        [1, 0.5, 0], new() { Order = order, Step = step, Eta = eta, Solver = new PlainIteration(), AbsoluteTolerance = tolerance, MaxBursts = 3000 });

    private static double[][] Iterates(Complex rate, double step, int order, double eta, int count)
    {
        var recorder = new Recorder(Simulators.Linear(rate));
        recorder.Lift(
            [1, 0.5, 0], new() { Order = order, Step = step, Eta = eta, Solver = new PlainIteration(), MaxBursts = count });
        return [.. recorder.Bursts.Select(burst => burst.State)];
    }
}
