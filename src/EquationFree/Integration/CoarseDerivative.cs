using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>The time derivative of the observables from a burst: <c>u' ≈ (1/H) Σ (−1)^(k+1) Δ^k u / k</c>.</summary>
internal static class CoarseDerivative
{
    /// <summary>For the lift that has just converged. Its last burst serves, so this is nearly always free.</summary>
    public static double[] Of(Lifter lifter, LiftResult lift)
    {
        RootSearch search = lifter.Search.Search;
        if (search.Status != SolveStatus.Converged || search.Power != lift.Order + 1)
        {
            // The lifter went on to an order that did not help.
            search.Evaluator.Begin(budget: 1);
            if (!search.TryStart(lifter.Search.Point, lift.Order + 1, isOpening: false))
            {
                throw search.Evaluator.LastRefusal!;
            }
        }

        return AtOrder(search, lifter.Map, lift.Order);
    }

    /// <summary>
    /// At the root of this or a lower order. The burst started a correction away from that root, and the model knows what
    /// the correction does to the observables.
    /// </summary>
    public static double[] AtOrder(RootSearch search, LiftMap map, int order)
    {
        search.Corrector.SolveAtPower(order + 1, probes: order + 1 < search.Power ? 20 : 0);
        double[] derivative = Of(search.Evaluator.Current, map, order), effect = new double[map.Held];
        for (int k = 1; k <= order + 1; k++)
        {
            search.Corrector.EffectOnHeld(k, effect);
            TensorPrimitives.Multiply(effect, search.Scaling.Units.AsSpan(0, map.Held), effect);
            TensorPrimitives.MultiplyAdd<double>(effect, 1 / (k * map.Step), derivative, derivative);
        }

        return derivative;
    }

    /// <summary>For any burst, as it is.</summary>
    public static double[] Of(Orbit orbit, LiftMap map, int order)
    {
        double[] derivative = new double[map.Held], term = new double[map.Held];
        for (int k = 1; k <= order + 1; k++)
        {
            orbit.Difference(k, 0, term);
            TensorPrimitives.MultiplyAdd<double>(term, -1 / (k * map.Step), derivative, derivative);
        }

        return derivative;
    }

    /// <summary>The noise in the derivative times the step, for unit noise in each state.</summary>
    public static double NoiseGrowth(int power) =>
        Math.Sqrt(Enumerable.Range(1, power).Sum(k => Math.Pow(Orbit.Binomial(power, k) / k, 2)));
}
