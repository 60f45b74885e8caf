using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace EquationFree;

/// <summary>
/// The Jacobian J of the observables' derivative at one point, by a lift for each observable. It is held in units of their
/// tolerances, so that pivoting sees values of all sizes alike.
/// </summary>
internal sealed class CoarseJacobian
{
    private readonly Matrix<double> scaled;
    private readonly DenseVector units;

    private CoarseJacobian(CoarsePoint at, Matrix<double> scaled, double[] units) =>
        (At, this.scaled, this.units) = (at, scaled, new DenseVector(units));

    public CoarsePoint At { get; }

    /// <summary>The largest size of an eigenvalue.</summary>
    public double FastestRate => Eigensystem.Of(scaled).EigenValues.Max(value => value.Magnitude);

    /// <summary>Null if a lift fails.</summary>
    public static CoarseJacobian? Measure(CoarseField coarse, CoarsePoint at)
    {
        double[] values = at.Observables, units = [.. values.Select(coarse.Budget.Tolerance.Of)];
        var scaled = Matrix<double>.Build.Dense(values.Length, values.Length);
        for (int j = 0; j < values.Length; j++)
        {
            // The geometric mean of the value and its tolerance balances noise against curvature. No value crosses zero.
            double change = Math.Sqrt(units[j] * Math.Max(units[j], Math.Abs(values[j]))) * (values[j] < 0 ? -1 : 1);
            double[] moved = [.. values];
            moved[j] += change;
            if (coarse.Evaluate(at.Time, moved).Derivative is not { } derivative)
            {
                return null;
            }

            scaled.SetColumn(j, [.. derivative.Select((rate, i) => (rate - at.Derivative![i]) / units[i] * (units[j] / change))]);
        }

        return new CoarseJacobian(at, scaled, units);
    }

    /// <summary>Factors <c>I − time · J</c>, and returns the function that solves with it.</summary>
    public Func<double[], double[]> Resolvent(double time)
    {
        var factors = (Matrix<double>.Build.DenseIdentity(scaled.RowCount) - (time * scaled)).LU();
        return right => [.. factors.Solve(new DenseVector(right).PointwiseDivide(units)).PointwiseMultiply(units)];
    }
}
