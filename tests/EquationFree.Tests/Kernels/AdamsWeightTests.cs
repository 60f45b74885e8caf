using static EquationFree.Tests.Matrices;

namespace EquationFree.Tests;

public class AdamsWeightTests
{
    [Theory]
    [InlineData(0, 2, new[] { 3.0, -1 })]
    [InlineData(0, 12, new[] { 23.0, -16, 5 })]
    [InlineData(0, 24, new[] { 55.0, -59, 37, -9 })]
    [InlineData(0, 720, new[] { 1901.0, -2774, 2616, -1274, 251 })]
    [InlineData(1, 2, new[] { 1.0, 1 })]
    [InlineData(1, 24, new[] { 9.0, 19, -5, 1 })]
    [InlineData(1, 720, new[] { 251.0, 646, -264, 106, -19 })]
    public void Even_steps_give_the_classical_Bashforth_and_Moulton_weights(int newest, double denominator, double[] numerators)
    {
        double[] nodes = [.. numerators.Select((_, j) => (double)(newest - j))];
        double[][] differences = NewtonPolynomial.Differences(nodes, Identity(nodes.Length).ToRowArrays());

        double[] weights = NewtonPolynomial.Integrate(new double[nodes.Length], 1, nodes, differences, 1);

        AssertClose(numerators.Select(value => value / denominator), weights, 1e-14);
    }

    [Theory]
    [InlineData(0.4)]
    [InlineData(1)]
    public void Uneven_steps_integrate_a_polynomial_of_their_degree_exactly(double x)
    {
        double[] nodes = [1, 0, -0.3, -1.7, -2, -4.5];
        double[][] differences = NewtonPolynomial.Differences(nodes, [.. nodes.Select(s => new[] { Math.Pow(s + 2, 5) })]);

        double integral = NewtonPolynomial.Integrate([7], 0.25, nodes, differences, x)[0];

        Assert.Equal(7 + (0.25 * (Math.Pow(x + 2, 6) - 64) / 6), integral, 1e-12);
    }
}
