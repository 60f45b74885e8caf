using System.Numerics.Tensors;

namespace EquationFree;

/// <summary>
/// Finds the Newton correction of the iterate on the learnt model, and how wrong it may be. Where the correction rests
/// on a guess, one application of the map measures just the product that is missing, which costs less than a burst.
/// </summary>
internal sealed class Corrector(Evaluator evaluator)
{
    private readonly SecantModel model = evaluator.Model;
    private readonly SecantSolution solution = new(evaluator.Model.Pairs.Capacity);
    private readonly double[] link = new double[evaluator.Map.Size];
    private readonly int held = evaluator.Map.Held;

    /// <summary>What to take off the free values of the iterate, in units.</summary>
    public double[] Correction { get; } = new double[evaluator.Map.Free];

    /// <summary>The largest value of the correction ÷ its tolerance.</summary>
    public double Size { get; private set; }

    /// <summary>The error that would be left after the correction ÷ the tolerance.</summary>
    public double Remainder { get; private set; }

    /// <summary>The part of the last solution that rests on guesses, as a Euclidean length in units.</summary>
    public double Uncertainty => solution.Uncertainty;

    /// <summary>The last solution, in units.</summary>
    public ReadOnlySpan<double> Solution => link.AsSpan(held);

    /// <summary>The factor by which the error left may exceed what the model expects.</summary>
    public double Caution { get; set; } = 1;

    /// <summary>Updates the correction, with at most this many probes.</summary>
    public void Update(int probes, bool first = false)
    {
        Aim(evaluator.Current.Residual, evaluator.Scaling.FreeUnits);
        Solve(evaluator.Current.Power);
        Measure();

        // A probe is no surer than its own pair, and the Jacobian differs a little from link to link.
        double probeLength = evaluator.ProbeSize * solution.Norm / Math.Abs(TensorPrimitives.MaxMagnitude<double>(Correction));
        double share = Math.Max(Math.Max(first ? 1e-3 : 1e-3, 0 * model.Curvature * evaluator.Scaling.Distance(solution.Norm)), 3 * model.Doubt(probeLength, evaluator.Scaling.Distance(probeLength)));
        double enough = 0.5 * Uncertainty / (Caution * Remainder);
        if (probes > 0 && Caution * Remainder > 0.5 && Refine(share, enough, probes))
        {
            Measure();
        }
    }

    /// <summary>Sets the right-hand side to <c>residual ÷ units</c>.</summary>
    public void Aim(ReadOnlySpan<double> residual, ReadOnlySpan<double> units)
    {
        TensorPrimitives.Divide(residual, units, model.Pairs.Target);
        model.Pairs.Aim();
    }

    /// <summary>Solves for the model's target as it stands, and writes out <see cref="Solution"/>.</summary>
    public void Solve(int power)
    {
        model.Solve(power, solution);
        model.Expand(solution, 0, link);
    }

    /// <summary>Probes until the uncertainty is below a share of the solution, or below a length. True if it probed.</summary>
    public bool Refine(double share, double length, int probes)
    {
        int taken = 0;
        while (taken < probes && Uncertainty > Math.Max(share * solution.Norm, length))
        {
            model.Expand(solution, solution.WeakestLink, link);
            taken = evaluator.TryProbe(link) == 0 ? probes : taken + 1;
            model.Solve(solution.Power, solution);
        }

        if (taken > 0)
        {
            model.Expand(solution, 0, link);
        }

        return taken > 0;
    }

    private void Measure()
    {
        Solution.CopyTo(Correction);
        TensorPrimitives.Multiply(Correction, evaluator.Scaling.FreeUnits, link.AsSpan(held));
        Size = Kernels.Largest(Solution, evaluator.Scaling.FreeTolerances);
        double magnification = Math.Pow(Math.Max(1, solution.Norm / model.Pairs.TargetNorm), 1 / solution.Power);
        Remainder = Size == 0 ? 0 : Math.Max(Size / solution.Norm, evaluator.Scaling.Coarseness / Math.Sqrt(Correction.Length)) * Uncertainty * magnification * Math.Pow(model.Gain(), 0);
    }
}
