using MathNet.Numerics.LinearAlgebra;

namespace EquationFree.Tests;

/// <summary>Seeded matrices, and comparisons with Math.NET.</summary>
internal static class Matrices
{
    public static Matrix<double> Random(int rows, int columns, int seed)
    {
        var random = new Random(seed);
        return Matrix<double>.Build.Dense(rows, columns, (_, _) => (2 * random.NextDouble()) - 1);
    }

    public static Matrix<double> Identity(int size) => Matrix<double>.Build.DenseIdentity(size);

    public static double[] Times(this Matrix<double> matrix, double[] vector) => [.. matrix * CreateVector.Dense(vector)];

    public static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) <= tolerance);
}
