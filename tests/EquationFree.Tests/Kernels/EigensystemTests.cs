using MathNet.Numerics.LinearAlgebra;
using static EquationFree.Tests.Matrices;

namespace EquationFree.Tests;

public class EigensystemTests
{
    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-7)]
    [InlineData(1e-12)]
    public void A_matrix_on_which_the_QR_iteration_cycles_has_its_eigenvalues_found(double h)
    {
        // Its characteristic polynomial is (λ² − 1)² + h²λ², so λ = ±√(1 − h²/4) ± ih/2.
        var matrix = CreateMatrix.DenseOfArray(new[,] { { 0, 1, 0, 0 }, { 1, 0, h, 0 }, { 0, -h, 0, 1 }, { 0, 0, 1, 0 } });
        double real = Math.Sqrt(1 - (h * h / 4));

        var values = Eigensystem.Of(matrix).EigenValues;

        AssertClose([-real, -real, real, real], values.Select(value => value.Real).Order(), 1e-9);
        AssertClose([-h / 2, -h / 2, h / 2, h / 2], values.Select(value => value.Imaginary).Order(), 1e-9);
    }
}
