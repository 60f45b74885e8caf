using MathNet.Numerics.LinearAlgebra;
using static EquationFree.Tests.Matrices;

namespace EquationFree.Tests;

public class SquareMatrixTests
{
    // Sizes on both sides of every width of a vector register, and of the four rows that are summed at once.
    public static TheoryData<int> Sizes => [1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 40];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Lu_solves_as_MathNet_does_even_with_a_zero_diagonal(int size)
    {
        Matrix<double> a = Random(size, size, size).MapIndexed((i, j, value) => i == j && size > 1 ? 0 : value);
        var b = Random(size, 1, 99).Column(0);
        SquareMatrix lu = Copy(a);
        double[] x = [.. b];

        lu.FactorLu();
        lu.SolveLu(x);

        AssertClose(a.LU().Solve(b), x, 1e-13 * a.ConditionNumber() * a.Inverse().L2Norm());
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Cholesky_and_its_triangular_solves_agree_with_MathNet(int size)
    {
        Matrix<double> root = Random(size, size, size), a = (root * root.Transpose()) + Identity(size);
        Matrix<double> lower = a.Cholesky().Factor, right = Random(size, size, 7);
        SquareMatrix factor = Copy(a), columns = Copy(right);
        double[] forward = [.. right.Column(0)], backward = [.. right.Column(0)];

        factor.FactorCholesky(new double[size]);
        factor.SolveLower(forward);
        factor.SolveLowerTransposed(backward);
        factor.SolveLower(columns);

        AssertClose(lower.Enumerate(), Read(factor).LowerTriangle().Enumerate(), 1e-12);
        AssertClose(lower.Solve(right.Column(0)), forward, 1e-12);
        AssertClose(lower.Transpose().Solve(right.Column(0)), backward, 1e-12);
        AssertClose(lower.Solve(right).Enumerate(), Read(columns).Enumerate(), 1e-12);
    }

    [Fact]
    public void A_singular_Gram_matrix_gets_its_floor_as_a_pivot()
    {
        SquareMatrix factor = Copy(Matrix<double>.Build.Dense(2, 2, 1));
        factor.FactorCholesky([1e-6, 1e-6]);
        AssertClose([1, 1, 1e-3], [factor[0, 0], factor[1, 0], factor[1, 1]], 1e-15);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Products_and_forms_agree_with_MathNet(int size)
    {
        Matrix<double> a = Random(size, size, 1), b = Random(size, size, 2);
        var v = Random(size, 1, 3).Column(0);
        SquareMatrix sum = Copy(a);
        double[] image = new double[size];

        sum.SetIdentity(size);
        sum.AddProduct(-2, Copy(a), Copy(b));
        sum.Add(0.5, Copy(b));
        sum.Transpose();
        Copy(a).Apply(3, [.. v], image);

        AssertClose((Identity(size) - (2 * a * b) + (0.5 * b)).Transpose().Enumerate(), Read(sum).Enumerate(), 1e-13);
        AssertClose(3 * a * v, image, 1e-13);
        Assert.Equal(v * (a * v), Copy(a).Form([.. v]), 1e-12);
    }

    private static SquareMatrix Copy(Matrix<double> matrix)
    {
        var copy = new SquareMatrix(matrix.RowCount + 3);
        copy.Clear(matrix.RowCount);
        foreach ((int i, int j, double value) in matrix.EnumerateIndexed())
        {
            copy[i, j] = value;
        }

        return copy;
    }

    private static Matrix<double> Read(SquareMatrix matrix) =>
        Matrix<double>.Build.Dense(matrix.Size, matrix.Size, (i, j) => matrix[i, j]);
}
