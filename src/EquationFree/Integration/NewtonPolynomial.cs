namespace EquationFree;

/// <summary>
/// The polynomial through values at any nodes s_j, in Newton's form: <c>P(s) = Σ d_j Π_(i&lt;j) (s − s_i)</c>, where d_j are the
/// divided differences. Integrating it over a step gives the Adams methods, and its slope gives backward differentiation.
/// </summary>
internal static class NewtonPolynomial
{
    /// <summary>Newton's divided differences.</summary>
    public static double[][] Differences(double[] nodes, double[][] values)
    {
        double[][] table = [.. values.Select(value => value.ToArray())];
        for (int level = 1; level < table.Length; level++)
        {
            for (int j = table.Length - 1; j >= level; j--)
            {
                TensorPrimitives.Subtract<double>(table[j], table[j - 1], table[j]);
                TensorPrimitives.Divide<double>(table[j], nodes[j] - nodes[j - level], table[j]);
            }
        }

        return table;
    }

    /// <summary><c>P(x)</c>.</summary>
    public static double[] Value(double[] nodes, double[][] differences, double x) => Horner(nodes, differences, x).Value;

    /// <summary><c>P'(x)</c>.</summary>
    public static double[] Slope(double[] nodes, double[][] differences, double x) => Horner(nodes, differences, x).Slope;

    /// <summary>The integral of <c>Π (s − node)</c> from 0 to <paramref name="x"/>.</summary>
    public static double Weight(ReadOnlySpan<double> nodes, double x)
    {
        Span<double> coefficients = stackalloc double[nodes.Length + 1];
        coefficients[0] = 1;
        for (int i = 0; i < nodes.Length; i++)
        {
            for (int j = i + 1; j >= 0; j--)
            {
                coefficients[j] = (j > 0 ? coefficients[j - 1] : 0) - (nodes[i] * coefficients[j]);
            }
        }

        double integral = 0;
        for (int j = nodes.Length; j >= 0; j--)
        {
            integral = (integral + (coefficients[j] / (j + 1))) * x;
        }

        return integral;
    }

    /// <summary><c>from + h ∫₀ˣ P(s) ds</c>.</summary>
    public static double[] Integrate(double[] from, double h, double[] nodes, double[][] differences, double x)
    {
        double[] values = [.. from];
        Kernels.Accumulate(values, h, [.. Enumerable.Range(0, differences.Length)
            .Select(j => Weight(nodes.AsSpan(0, j), x))], new Slices(differences));
        return values;
    }

    private static (double[] Value, double[] Slope) Horner(double[] nodes, double[][] differences, double x)
    {
        double[] value = [.. differences[^1]], slope = new double[value.Length];
        for (int j = differences.Length - 2; j >= 0; j--)
        {
            Vectors.MultiplyAdd(slope, x - nodes[j], value, slope);
            Vectors.MultiplyAdd(value, x - nodes[j], differences[j], value);
        }

        return (value, slope);
    }
}
