using MathNet.Numerics.LinearAlgebra;
using static EquationFree.Tests.Matrices;

namespace EquationFree.Tests;

/// <summary>The formulas of docs/method.md, written out with dense matrices, against the code that never forms them.</summary>
public class SecantRegressionTests
{
    private const int Held = 3, Size = 10, Free = Size - Held;
    private const double Curvature = 0.5;

    private static readonly Matrix<double> Truth = 0.2 * Random(Size, Size, 1);
    private static readonly Matrix<double> FirstGuess = Matrix<double>.Build.Dense(Size, Size, (i, j) => i == j && i < Held ? 1 : 0);

    [Theory]
    [InlineData(0, 1)]
    [InlineData(4, 1)]
    [InlineData(4, 3)]
    [InlineData(9, 2)]
    [InlineData(14, 5)]
    public void The_solve_and_each_power_term_are_those_of_the_ridge_regression(int pairs, int power)
    {
        (SecantRegression model, Matrix<double> s, double[] errors) = Learnt(pairs, distance: 0.1);
        Matrix<double> step = Identity(Size) - (pairs == 0 ? FirstGuess : Ridge(s, errors));
        PowerSolve solver = Solved(model, power);
        var x = CreateVector.Dense<double>([0, 0, 0, .. step.Power(power).SubMatrix(Held, Free, Held, Free).Solve(Target)]);
        double[] term = new double[Size], held = new double[Held];

        for (int k = 0; k < power; k++)
        {
            solver.Expand(k, term);
            AssertClose(step.Power(k) * x, term, 1e-9);
        }

        solver.ExpandHeld(power, held);
        AssertClose((step.Power(power) * x).Take(Held), held, 1e-9);
        Assert.Equal(x.L2Norm(), solver.Norm, 1e-9);
    }

    [Fact]
    public void The_uncertainty_is_the_part_of_the_solution_outside_the_inputs()
    {
        (SecantRegression model, Matrix<double> s, _) = Learnt(4, distance: 0);
        PowerSolve solver = Solved(model, 1);
        double[] x = new double[Size];
        solver.Expand(0, x);

        Assert.Equal(((Identity(Size) - (s * s.PseudoInverse())) * CreateVector.Dense(x)).L2Norm(), solver.Uncertainty, 1e-8);
    }

    [Fact]
    public void With_a_pair_for_every_value_the_model_has_the_true_spectrum()
    {
        SecantRegression model = Learnt(2 * Size, distance: 0).Model;
        var spectrum = new ModelSpectrum(model, new PowerSolve(model));
        var exact = Truth.SubMatrix(Held, Free, Held, Free).Evd().EigenValues;

        AssertClose(
            exact.Select(value => value.Real).Order(),
            spectrum.Multipliers().Where(value => value.Magnitude > 1e-4).Select(value => value.Real).Order(), 1e-6);
        Assert.Equal(exact.Max(value => value.Magnitude), spectrum.LargestMultiplier(nearPairsOnly: false), 0.02);
        Assert.Equal(exact.Min(value => (1 - value).Magnitude), spectrum.SlowestRelaxation(), 0.05);
    }

    [Fact]
    public void The_leave_one_out_residual_is_that_of_a_fit_without_the_pair()
    {
        (SecantRegression model, Matrix<double> s, double[] errors) = Learnt(6, distance: 0.1);
        Matrix<double> others = s.RemoveColumn(5), e = (Truth - FirstGuess) * s;
        var last = s.Column(5);
        double miss = ((Truth - Ridge(others, errors[..5])) * last).L2Norm();
        double variance = 1 + (errors[5] * errors[5]) - (last * others * Gram(others, errors[..5]).Solve(last * others));

        Assert.Equal(miss / Math.Sqrt(variance) / Math.Max(1, e.ColumnNorms(2).Max()), model.LeaveOneOutResidual(5), 1e-10);
    }

    [Fact]
    public void A_full_store_replaces_the_pair_that_the_others_make_needless()
    {
        var model = new SecantRegression(0, 3, capacity: 3, JacobianModel.Constant) { Curvature = 1 };
        model.Learn([1, 0, 0], [1, 0, 0], 0.01);
        model.Learn([1, 0.001, 0], [1, 0, 0], 0.2);
        model.Learn([0, 0, 1], [0, 0, 1], 0.5);

        Assert.Equal(1, model.Learn([0, 1, 0], [0, 1, 0], 0));
    }

    [Fact]
    public void A_cubic_model_extrapolates_a_moving_Jacobian_where_a_constant_one_lags()
    {
        // The map x → 0.1 x² has the slope 0.2 x. Secants up to x = 1.4 are learnt, and the iterate then moves on to 1.5.
        double Slope(JacobianModel kind)
        {
            var model = new SecantRegression(0, 1, 8, kind) { Curvature = 1 };
            for (int k = 0; k < 5; k++)
            {
                double x = 1 + (0.1 * k);
                model.NoteSecant([0.1], 0.01, moveThere: true);
                _ = k < 4 ? model.Learn([0.1], [0.1 * (Math.Pow(x + 0.1, 2) - (x * x))], 0.01) : null;
            }

            var solver = new PowerSolve(model);
            double[] solution = [0];
            model.Pairs.Target[0] = 1;
            model.Pairs.ProjectTarget();
            solver.Solve(1);
            solver.Expand(0, solution);
            return 1 - (1 / solution[0]);
        }

        Assert.Equal(0.3, Slope(JacobianModel.Cubic), 1e-3);
        Assert.InRange(Slope(JacobianModel.Constant), 0.21, 0.27);
    }

    private static MathNet.Numerics.LinearAlgebra.Vector<double> Target => Random(Free, 1, 2).Column(0);

    /// <summary>Pair j is measured j times the distance away.</summary>
    private static (SecantRegression Model, Matrix<double> Inputs, double[] Errors) Learnt(int pairs, double distance)
    {
        var model = new SecantRegression(Held, Size, 20, JacobianModel.Constant) { Curvature = Curvature };
        Matrix<double> inputs = Random(Size, Math.Max(1, pairs), 3);
        for (int j = 0; j < pairs; j++)
        {
            model.Learn([.. inputs.Column(j)], [.. Truth * inputs.Column(j)], j * distance);
        }

        return (model, inputs.NormalizeColumns(2), [.. Enumerable.Range(0, pairs).Select(j => 1e-5 + (Curvature * j * distance))]);
    }

    private static Matrix<double> Gram(Matrix<double> s, double[] errors) =>
        s.TransposeThisAndMultiply(s) + Matrix<double>.Build.DenseOfDiagonalArray(errors).Power(2);

    private static Matrix<double> Ridge(Matrix<double> s, double[] errors) =>
        FirstGuess + ((Truth - FirstGuess) * s * Gram(s, errors).Solve(s.Transpose()));

    private static PowerSolve Solved(SecantRegression model, int power)
    {
        var solver = new PowerSolve(model);
        Target.ToArray().CopyTo(model.Pairs.Target, 0);
        model.Pairs.ProjectTarget();
        solver.Solve(power);
        return solver;
    }
}
