using EquationFree.Models;
using static EquationFree.Tests.Reference;

namespace EquationFree.Tests;

public class KnownManifoldTests
{
    public static IEnumerable<object[]> SolversAndOrders => [.. from solver in Solver.Names where solver != "iteration"
        from order in Enumerable.Range(0, 4) select new object[] { solver, order }];

    [Theory]
    [MemberData(nameof(SolversAndOrders))]
    public void Hydrogen_and_oxygen_give_back_their_radicals(string solver, int order)
    {
        double expected = RadicalErrors[order];
        double[] state = LiftRadicals(1e-8, order, solver).State;
        Assert.Equal(expected, state.Zip(Burning, (found, right) => Math.Abs((found / right) - 1)).Max(), 0.005 * expected);
        Assert.Equal([Burning[0], Burning[4], Burning[5]], new[] { state[0], state[4], state[5] });
    }

    [Theory]
    [MemberData(nameof(SolversAndOrders))]
    public void A_mixture_with_no_radicals_is_a_root_that_repels(string solver, int order)
    {
        LiftResult result = LiftRadicals(0, order, solver);
        Assert.Equal(SolveStatus.Repelling, result.Status);
        Assert.Contains("another guess", result.Message);
    }

    [Theory]
    [MemberData(nameof(SolversAndOrders))]
    public void Guesses_of_the_radicals_size_converge_and_none_gives_a_wrong_root_silently(string solver, int order) =>
        Assert.All(from exponent in Enumerable.Range(24, 30)
                   from absolute in new[] { 1e-30, 1e-14, 1e-12 }
                   select (Math.Pow(10, -exponent / 4.0), absolute), start =>
               {
                   LiftResult result = LiftRadicals(start.Item1, order, solver, start.absolute);
                   Assert.True(result.Converged || start.Item1 is < 0.9e-8 or > 1.1e-7, $"From {start}: {result.Message}");
                   Assert.True(!result.Converged || result.Warnings.Count > 0 || Math.Abs(
                       (result.State[1] / Burning[1]) - 1) < 0.07, $"H = {result.BestState[1]}");
               });

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void Five_mixed_variables_are_lifted_though_the_plain_map_diverges(int order)
    {
        double error = FiveVariableErrors[order];
        var options = new LiftOptions { Order = order, Step = 2e-4, RelativeTolerance = 0, AbsoluteTolerance = 5e-8 };
        double[] start = [.. FiveVariable.Create().Description.InitialState];
        double[] state = FiveVariable.Create().Lift(start, options, held: 2).State;
        Assert.Equal(error, state.Zip(FiveVariableManifold, (found, right) => Math.Abs(found - right))
            .Max(), (0.005 * error) + 5e-9);
        Assert.Equal(SolveStatus.Diverged, FiveVariable.Create()
            .Lift(start, options with { Solver = new PlainIteration() }, held: 2).Status);
    }

    [Fact]
    public void Forcing_in_time_is_followed()
    {
        const double Eps = 0.01;
        var lifter = new Lifter(
            Simulators.Ode(["x", "y"], (state, time) => [-state[0], (Math.Cos(time) - state[1]) / Eps], Eps / 100),
                Observables.Named("x"), new() { AbsoluteTolerance = 1e-9, RelativeTolerance = 0 });
        Assert.All([0, 0.01, 0.02, 0.03, 0.04, 0.05, 2, -7, 1000], time =>
            Assert.Equal(
                (Math.Cos(time) + (Eps * Math.Sin(time))) / (1 + (Eps * Eps)), lifter.Lift([1], time: time).State[1], 1e-9));
    }

    private static LiftResult LiftRadicals(double guess, int order, string solver, double absolute = 1e-30) => new Lifter(
        HydrogenOxygen.Create(), Observables.Named("O2", "H2", "H2O"),
            new() { Order = order, Step = 2e-6, Solver = Solver.Named(solver), AbsoluteTolerance = absolute })
        .Lift([Burning[0], Burning[4], Burning[5]], [.. Enumerable.Repeat(guess, 7)]);
}
