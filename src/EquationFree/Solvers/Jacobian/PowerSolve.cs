namespace EquationFree;

/// <summary>
/// Solves <c>[(I − A)^p]_free x = r</c> on the regression's A, where x has no held part and r is the pairs' target.
/// </summary>
/// <remarks>
/// The power terms are <c>x_k = (I − A)^k x</c>. With <c>c_k = (SᵀS + Λ²)⁻¹ Sᵀ x_k</c>, the free part of x_k is <c>r + E w_k</c>
/// with <c>w_(k+1) = w_k − c_k</c>, and its held part is <c>−E c_(k−1)</c>. The equation says <c>w_p = 0</c>. That is affine in
/// w₀, so the system has one unknown for each pair, whatever the size of the state.
/// </remarks>
internal sealed class PowerSolve(SecantRegression model)
{
    private readonly SecantPairs pairs = model.Pairs;
    private readonly SquareMatrix system = new(model.Pairs.Capacity);
    private readonly double[] weights = new double[(Orbit.HighestPower + 1) * model.Pairs.Capacity];
    private readonly double[] coordinates = new double[Orbit.HighestPower * model.Pairs.Capacity];
    private SquareMatrix response = new(model.Pairs.Capacity);
    private SquareMatrix nextResponse = new(model.Pairs.Capacity);
    private (int Fit, int Power) factored;

    /// <summary>The number of pairs at the last solve.</summary>
    private int count;

    public int Power { get; private set; }

    /// <summary>The Euclidean norm of the solution.</summary>
    public double Norm { get; private set; }

    /// <summary>The k whose x_k adds most to the <see cref="Uncertainty"/>.</summary>
    public int LeastKnownTerm { get; private set; }

    /// <summary>The largest part of any x_k that the inputs of the pairs do not span, times <c>max(1, |x| ÷ |x_k|)</c>.</summary>
    public double Uncertainty { get; private set; }

    public void Solve(int power)
    {
        SquareMatrix lu = Factor(power);
        Power = power;
        count = pairs.Count;
        Span<double> projected = stackalloc double[count];
        pairs.InputByTarget.AsSpan(0, count).CopyTo(projected);
        model.Cholesky.SolveLower(projected);

        Weights(0).Clear();
        FollowTerms(projected);
        TensorPrimitives.Negate(Weights(power), Weights(0));
        lu.SolveLu(Weights(0));
        FollowTerms(projected);
        for (int k = 0; k < power; k++)
        {
            FinishTerm(k);
        }
    }

    /// <summary>Writes out x_k, held values first. The solution itself is x₀.</summary>
    public void Expand(int k, Span<double> vector)
    {
        ExpandHeld(k, vector[..pairs.Held]);
        pairs.Target.CopyTo(vector[pairs.Held..]);
        Kernels.Accumulate(vector[pairs.Held..], 1, Weights(k), pairs.Corrections(pairs.Held));
    }

    /// <summary>Writes out the held values of x_k, for k up to the power.</summary>
    public void ExpandHeld(int k, Span<double> values)
    {
        values.Clear();
        Kernels.Accumulate(values, -1, k > 0 ? Coordinates(k - 1) : [], pairs.Corrections(0));
    }

    /// <summary>The LU factors of the matrix that takes w₀ to w_p, in whitened coordinates.</summary>
    public SquareMatrix Factor(int power)
    {
        int fit = model.Whiten();
        if (factored != (fit, power))
        {
            system.SetIdentity(pairs.Count);
            response.CopyFrom(model.OnFree, pairs.Count);
            system.Add(-1, response);
            for (int k = 1; k < power; k++)
            {
                nextResponse.Clear(pairs.Count);
                nextResponse.AddProduct(1, model.OnFree, system);
                nextResponse.AddProduct(-1, model.OnHeld, response);
                (response, nextResponse) = (nextResponse, response);
                system.Add(-1, response);
            }

            system.FactorLu();
            factored = (fit, power);
        }

        return system;
    }

    private Span<double> Weights(int k) => weights.AsSpan(k * pairs.Capacity, count);

    private Span<double> Coordinates(int k) => coordinates.AsSpan(k * pairs.Capacity, count);

    /// <summary>Computes every c_k and w_k from w₀, in whitened coordinates.</summary>
    private void FollowTerms(ReadOnlySpan<double> projected)
    {
        for (int k = 0; k < Power; k++)
        {
            projected.CopyTo(Coordinates(k));
            model.OnFree.Apply(1, Weights(k), Coordinates(k));
            if (k > 0)
            {
                model.OnHeld.Apply(-1, Coordinates(k - 1), Coordinates(k));
            }

            Vectors.Subtract(Weights(k), Coordinates(k), Weights(k + 1));
        }
    }

    /// <summary>Takes c_k and w_k out of whitened coordinates, and measures the part of x_k that is not known.</summary>
    private void FinishTerm(int k)
    {
        double known = TensorPrimitives.SumOfSquares<double>(Coordinates(k));
        model.Cholesky.SolveLowerTransposed(Weights(k));
        model.Cholesky.SolveLowerTransposed(Coordinates(k));
        double whole = (pairs.TargetNorm * pairs.TargetNorm) + pairs.FreeCorrectionByCorrection.Form(Weights(k))
            + (2 * TensorPrimitives.Dot<double>(Weights(k), pairs.CorrectionByTarget.AsSpan(0, count)))
            + (k > 0 ? pairs.HeldCorrectionByCorrection.Form(Coordinates(k - 1)) : 0);
        double norm = Math.Sqrt(Math.Abs(whole));
        Norm = k == 0 ? norm : Norm;

        // Where relaxation is slow the terms shrink, and an error in a small one is magnified on the way back to x.
        double uncertainty = norm > 0 ? Math.Sqrt(Math.Abs(whole - known)) * Math.Max(1, Norm / norm) : 0;
        if (k == 0 || !(uncertainty <= Uncertainty))
        {
            (LeastKnownTerm, Uncertainty) = (k, uncertainty);
        }
    }
}
