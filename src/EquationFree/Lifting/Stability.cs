namespace EquationFree;

/// <summary>
/// When the plain iteration converges, after Zagaris, Gear, Kaper and Kevrekidis (2007). An eigenvalue here is a fast rate
/// in the simulator's unit of time (their λ/ε), and a step is the differencing step (their Ĥ). The results hold to leading
/// order in ε, for observables that are slow variables.
/// </summary>
public static class Stability
{
    /// <summary>
    /// The factor <c>1 − η^(m+1) (1 − e^(λH))^(m+1)</c> by which an error along the eigenvalue changes each burst.
    /// </summary>
    public static Complex Multiplier(Complex eigenvalue, double step, int order, double eta = 1)
    {
        Require.Positive(step, "step");
        Require.Positive(eta, "eta");
        return OneLessPower(eta * (1 - Complex.Exp(eigenvalue * step)), order);
    }

    /// <summary>Whether the pair lies in the stability region of Theorem 6.1 (η = 1) or 6.2.</summary>
    public static bool IsStable(Complex eigenvalue, double step, int order, double eta = 1) =>
        Multiplier(eigenvalue, step, order, eta).Magnitude < 1;

    /// <summary>
    /// The step above which the iteration converges whatever the eigenvalue's imaginary part (Theorems 6.1 and 6.2). It is
    /// infinite from <c>η = 2^(1/(m+1))</c> on.
    /// </summary>
    /// <param name="slowestDecay">The least <c>|Re λ|</c>.</param>
    /// <param name="order">The order m.</param>
    /// <param name="eta">The factor η.</param>
    public static double StableAbove(double slowestDecay, int order, double eta = 1) =>
        Bound(slowestDecay, order, eta) is var (bound, etaIsLarge) && etaIsLarge ? double.PositiveInfinity : bound;

    /// <summary>
    /// The step above which the iteration diverges whatever the eigenvalue's imaginary part (Theorem 6.2); for real
    /// eigenvalues it converges below. It is infinite up to <c>η = 2^(1/(m+1))</c>.
    /// </summary>
    /// <param name="fastestDecay">The largest <c>|Re λ|</c>.</param>
    /// <param name="order">The order m.</param>
    /// <param name="eta">The factor η.</param>
    public static double UnstableAbove(double fastestDecay, int order, double eta) =>
        Bound(fastestDecay, order, eta) is var (bound, etaIsLarge) && etaIsLarge ? bound : double.PositiveInfinity;

    /// <summary>
    /// The multiplier <c>1 − (−λH)^(m+1)</c> with exact derivatives: the limit of a short step with <c>η · step =
    /// H</c>.
    /// </summary>
    public static Complex DerivativeMultiplier(Complex eigenvalue, double iterationStep, int order)
    {
        Require.Positive(iterationStep, "step");
        return OneLessPower(-eigenvalue * iterationStep, order);
    }

    /// <summary>
    /// The open ranges of <c>arg λ</c>, within (π/2, 3π/2), in which that limit converges for some H (Theorem 3.1).
    /// </summary>
    public static IReadOnlyList<(double From, double To)> Sectors(int order)
    {
        CheckOrder(order);

        // In steps of π / (2 (m + 1)) from the negative real axis, the sectors are (4k − 1, 4k + 1).
        int edge = order + 1;
        double Angle(int steps) => Math.PI * (1 + (Math.Clamp(steps, -edge, edge) / (2.0 * edge)));
        return [.. Enumerable.Range(-edge, (2 * edge) + 1).Select(k => (Angle((4 * k) - 1), Angle((4 * k) + 1)))
            .Where(sector => sector.Item1 < sector.Item2)];
    }

    /// <summary>The H below which that limit converges (Theorem 3.1); 0 outside the sectors.</summary>
    public static double LargestStep(Complex eigenvalue, int order)
    {
        CheckOrder(order);
        double cosine = Math.Cos((order + 1) * (-eigenvalue).Phase);
        return eigenvalue.Real < 0 && cosine > 0 ? Math.Pow(2 * cosine, 1.0 / (order + 1)) / eigenvalue.Magnitude : 0;
    }

    internal static void CheckOrder(int order)
    {
        if (order is < 0 or >= Orbit.HighestPower)
        {
            throw new ArgumentException(
                Invariant($"The order must be from 0 to {Orbit.HighestPower - 1}, not {order}."));
        }
    }

    private static Complex OneLessPower(Complex value, int order)
    {
        CheckOrder(order);
        return 1 - Complex.Pow(value, order + 1);
    }

    private static (double Bound, bool EtaIsLarge) Bound(double decay, int order, double eta)
    {
        CheckOrder(order);
        Require.Positive(decay, "decay rate");
        Require.Positive(eta, "eta");
        double ratio = Math.Pow(2, 1.0 / (order + 1)) / Math.Max(1, eta);
        return (Math.Abs(Math.Log(Math.Abs(ratio - 1))) / decay, ratio <= 1);
    }
}
