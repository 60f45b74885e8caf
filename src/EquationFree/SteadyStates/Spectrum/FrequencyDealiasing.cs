using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace EquationFree;

/// <summary>
/// A multiplier μ over the horizon T gives its frequency only as <c>ω_k = (arg μ + 2πk) ÷ T</c>. Its eigenvector is followed for
/// a short step τ, in which it turns by an angle θ, and the k is taken whose <c>ω_k τ</c> is nearest θ modulo 2π.
/// </summary>
internal sealed class FrequencyDealiasing
{
    /// <summary>Just under π: an oscillation that turns by less in the horizon cannot have a real multiplier.</summary>
    public const double HalfTurn = 3;

    /// <summary>Empirical: a multiplier whose imaginary part is a smaller share of it may be such an oscillation.</summary>
    public const double NearlyReal = 0.05;

    /// <summary>Derived: up to this many turns either way, the angles of the short step are at least 0.09 apart.</summary>
    private const int MostTurns = 20;

    /// <summary>Well below that angle. A smaller turn, or one below this many errors of a product, is no oscillation.</summary>
    private const double LeastTurn = 0.02, OverError = 10;

    /// <summary>Derived: the angle that each further turn must fit better by. The most turns cost less than the gap of 0.09.</summary>
    private const double CostOfTurn = 0.002;

    /// <summary>τ ÷ T. It is near no simple fraction, so that different numbers of turns give different angles.</summary>
    private const double StepShare = 0.13703;

    private readonly FiniteDifferenceJacobian jacobian;
    private readonly double step;

    public FrequencyDealiasing(FiniteDifferenceJacobian jacobian, FlowMap flow)
    {
        this.jacobian = jacobian;
        step = flow.PartOfHorizon(StepShare);
        After = step <= flow.HalfHorizon ? jacobian.Run(step) : null;
    }

    /// <summary>The steady state after the short step; null if the simulator can take no such step.</summary>
    public double[]? After { get; }

    private double Horizon => jacobian.Horizon;

    /// <summary>The frequency of a complex multiplier, from the two parts of its vector.</summary>
    public double OfPair(Complex rate, double[] real, double[] imaginary)
    {
        if (After is null)
        {
            return Math.Abs(rate.Imaginary);
        }

        var fit = Fit(jacobian.Derivative(real, step, After), real, imaginary);
        return Dealias(rate, Math.Atan2(-fit[1], fit[0]));
    }

    /// <summary>
    /// The frequency of an oscillation that makes whole or half turns in the horizon, so that its multiplier looks real;
    /// null if it is real. The short step keeps the direction of a real eigenvector, and turns the other in a plane.
    /// </summary>
    public double? OfReal(Complex rate, double[] vector)
    {
        if (After is null)
        {
            return null;
        }

        double[] once = jacobian.Derivative(vector, step, After), aside = new double[vector.Length];
        Vectors.MultiplyAdd(vector, -Fit(once, vector)[0], once, aside);
        if (!(Vectors.Norm(aside) > Math.Max(LeastTurn, OverError * jacobian.Error) * Vectors.Norm(once)))
        {
            return null;
        }

        // In that plane the step's multipliers solve z² = fit[1] z + fit[0], and must grow as the rate says.
        var fit = Fit(jacobian.Derivative(once, step, After), vector, once);
        double modulus = Math.Sqrt(-fit[0]), turned = Math.Acos(fit[1] / (2 * modulus));
        if (!(Math.Abs(Math.Log(modulus) - (rate.Real * step)) < LeastTurn && turned > LeastTurn))
        {
            return null;
        }

        double frequency = Dealias(rate, turned, -turned);
        return frequency * Horizon > HalfTurn ? frequency : null;
    }

    private static MathNet.Numerics.LinearAlgebra.Vector<double> Fit(double[] target, params double[][] columns) =>
        Matrix<double>.Build.DenseOfColumnArrays(columns).QR(QRMethod.Thin).Solve(CreateVector.Dense(target));

    /// <summary>More turns are believed only on clearly better evidence.</summary>
    private double Dealias(Complex rate, params double[] angles)
    {
        double Frequency(int turns) => rate.Imaginary + (Math.Tau * turns / Horizon);
        return Math.Abs(Frequency(Enumerable.Range(-MostTurns, (2 * MostTurns) + 1).MinBy(k =>
            angles.Min(angle => Math.Abs(Math.IEEERemainder((Frequency(k) * step) - angle, Math.Tau)))
                + (CostOfTurn * Math.Abs(Frequency(k)) * Horizon / Math.Tau))));
    }
}
