namespace EquationFree;

/// <summary>
/// The error that noise alone leaves in the root: <c>floor = 3 · max |x_i| ÷ tolerance_i</c>, where
/// <c>[(I − A)^p]_free x = σ</c> and σ has the size of the noise in the residual, with random signs.
/// </summary>
internal sealed class NoiseFloor(
    Evaluator evaluator, NewtonCorrector corrector, NoiseEstimator noise, SlowModeSearch slowModes, bool countsInheritedNoise)
{
    /// <summary>What the last estimate was made from. It holds until one of these changes.</summary>
    private (int Power, int Searches, int Fits)? estimatedFor;

    /// <summary>What <see cref="Estimate"/> last gave, which costs no steps.</summary>
    public double Last { get; private set; }

    private (int, int, int) Inputs => (evaluator.Current.Power, slowModes.Slowest.Searches, noise.Fits);

    public void Invalidate(Scope scope)
    {
        estimatedFor = null;
        Last = scope < Scope.Neighbourhood ? Last : 0;
    }

    /// <summary>The error that noise alone leaves in the root ÷ the tolerance. It may spend bursts on the noise.</summary>
    public double Estimate()
    {
        if (estimatedFor != Inputs)
        {
            if (countsInheritedNoise && noise.LacksInheritedPart)
            {
                noise.AddInheritedPart();
            }

            Last = Propagate();
            if (Last > 0.1 && !noise.IsFitted)
            {
                // One sample is too rough to decide on.
                noise.Fit();
                Last = Propagate();
            }

            estimatedFor = Inputs;
        }

        return Last;
    }

    /// <summary>
    /// Takes the worse of two patterns for σ: the random direction of the search for slow modes, which the model knows well,
    /// and each value's own noise, which matters where that is uneven.
    /// </summary>
    private double Propagate()
    {
        double[] sigma = evaluator.Model.Pairs.Target;
        Vectors.Divide(noise.ResidualNoise, evaluator.Scaling.FreeUnits, sigma);
        ReadOnlySpan<double> direction = slowModes.RandomDirection();
        double mean = TensorPrimitives.Sum<double>(sigma) / sigma.Length;
        Vectors.Multiply(direction, mean * Math.Sqrt(sigma.Length) / Vectors.Norm(direction), sigma);
        double even = ErrorFrom(sigma);

        Vectors.Divide(noise.ResidualNoise, evaluator.Scaling.FreeUnits, sigma);
        HashRandom.Signs(sigma, slowModes.Slowest.Searches);
        return 3 * noise.GrowthSinceMeasured * Math.Max(even, ErrorFrom(sigma));
    }

    /// <summary>Solves for the model's target, and overwrites it with the solution.</summary>
    private double ErrorFrom(double[] target)
    {
        evaluator.Model.Pairs.ProjectTarget();
        corrector.Solve(evaluator.Current.Power);
        Vectors.Multiply(corrector.Solution, evaluator.Scaling.FreeUnits, target);
        return Kernels.Largest(target, evaluator.Scaling.FreeTolerances);
    }
}
