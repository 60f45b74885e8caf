namespace EquationFree;

/// <summary>
/// The error that noise alone leaves in the root: <c>floor = 3 · max |x_i| ÷ tolerance_i</c>, where
/// <c>[(I − A)^p]_free x = σ</c> and σ has the size of the noise in the residual, with random signs.
/// </summary>
internal sealed class NoiseFloor(
    Evaluator evaluator, NewtonCorrector corrector, NoiseEstimator noise, SlowModeSearch slowModes, bool countsInheritedNoise)
{
    /// <summary>The standard deviations of the error that count as the floor.</summary>
    private const double Deviations = 3;

    /// <summary>
    /// A floor above this is too near to 1 for one sample to decide. Derived: one sample is ten times too small in 8% of the
    /// cases.
    /// </summary>
    private const double NeedsFit = 0.1;

    /// <summary>What the last estimate was made from. It holds until one of these changes.</summary>
    private (int Power, int Searches, int Fits)? estimatedFor;

    /// <summary>What <see cref="Estimate"/> last gave, which costs no steps.</summary>
    public double Last { get; private set; }

    /// <summary>The value of the point in which that error is largest.</summary>
    public int Worst { get; private set; }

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
            if (Last > NeedsFit && !noise.IsFitted)
            {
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

        // A condition that the engine computes itself, such as that on a branch's parameter, has no noise.
        sigma.AsSpan(evaluator.Map.NoisySize - evaluator.Map.Held).Clear();
        double even = ErrorFrom(sigma);
        int worstOfEven = Worst;

        Vectors.Divide(noise.ResidualNoise, evaluator.Scaling.FreeUnits, sigma);
        HashRandom.Signs(sigma, slowModes.Slowest.Searches);
        double own = ErrorFrom(sigma);
        Worst = own > even ? Worst : worstOfEven;
        return Deviations * noise.GrowthSinceMeasured * Math.Max(even, own);
    }

    /// <summary>Solves for the model's target, and overwrites it with the solution in tolerances.</summary>
    private double ErrorFrom(double[] target)
    {
        evaluator.Model.Pairs.ProjectTarget();
        corrector.Solve(evaluator.Current.Power);
        Vectors.Multiply(corrector.Solution, evaluator.Scaling.FreeUnits, target);
        Vectors.Divide(target, evaluator.Scaling.FreeTolerances, target);
        Worst = evaluator.Map.Held + TensorPrimitives.IndexOfMaxMagnitude<double>(target);
        return Vectors.Largest(target);
    }
}
