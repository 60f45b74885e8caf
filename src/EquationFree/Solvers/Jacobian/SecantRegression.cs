namespace EquationFree;

/// <summary>
/// The model of a map's Jacobian: the ridge regression <c>A = A₀ + E (SᵀS + Λ²)⁻¹ Sᵀ</c> on the <see cref="SecantPairs"/>.
/// The diagonal Λ holds each pair's relative error, so one that was taken far away, or is lost in the noise, counts for little.
/// </summary>
/// <remarks>
/// All work is on matrices of the number of pairs. With the Cholesky factor <c>SᵀS + Λ² = RᵀR</c>, "whitened" means in the
/// basis <c>S R⁻¹</c>, which is nearly orthonormal.
/// </remarks>
internal sealed class SecantRegression(int held, int size, int capacity, JacobianModel kind)
{
    /// <summary>No pair is trusted beyond this. It also keeps the Gram matrix within reach of double precision.</summary>
    private const double LeastError = 1e-5;

    /// <summary>Beyond these a pair's squares, or those of its gain, would leave the range of a double.</summary>
    private const double ShortestPair = 1e-100, LongestPair = 1e140, LargestGain = 1e30;

    /// <summary>
    /// A correction longer than this may come from nonlinearity along the secant, so its distance counts for more. Empirical:
    /// FixedPointTests, on the steep secant.
    /// </summary>
    private const double SteepCorrection = 10;

    private readonly PairSites? sites = kind == JacobianModel.Cubic ? new PairSites(size, capacity) : null;
    private readonly SquareMatrix scratch = new(capacity);
    private readonly double[] squaredErrors = new double[capacity];
    private (int Version, double Curvature, double Noise) factored = (-1, 0, 0);
    private int fits;
    private int whitenedFit;

    public SecantPairs Pairs { get; } = new(held, size, capacity);

    /// <summary>The relative change of A that is expected for a unit relative change of the state.</summary>
    /// <remarks>In a cubic model it is at least 1, since there too high a value costs little accuracy.</remarks>
    public double Curvature { get; set => field = sites is null ? value : Math.Max(1, value); }

    /// <summary>The norm of the noise in one image, in units.</summary>
    public double Noise { get; set; }

    /// <summary>Rᵀ in the lower triangle, as of the last <see cref="Whiten()"/>.</summary>
    public SquareMatrix Cholesky { get; } = new(capacity);

    /// <summary><c>R⁻ᵀ SᵀE R⁻¹</c> over the free values, as of the last <see cref="Whiten()"/>.</summary>
    public SquareMatrix OnFree { get; } = new(capacity);

    /// <summary>The same over the held values.</summary>
    public SquareMatrix OnHeld { get; } = new(capacity);

    /// <summary>The entry of Λ for a pair of this length, measured this far away.</summary>
    public double RelativeError(double length, double distance) => LeastError + (Curvature * distance) + (2 * Noise / length);

    /// <summary>Until the result is disposed, assumes that the Jacobian changes at least as much as the state does.</summary>
    public CurvatureScope TrustOnlyNearPairs()
    {
        var scope = new CurvatureScope(this, Curvature);
        Curvature = Math.Max(Curvature, 1);
        return scope;
    }

    /// <summary>Notes the secant from the iterate to a probe, in units, before any pairs are learnt from it.</summary>
    public void NoteSecant(ReadOnlySpan<double> difference, double distance, bool moveThere)
    {
        sites?.Note(difference, distance, moveThere);
        if (moveThere)
        {
            Pairs.Age(distance);
        }
    }

    /// <summary>Learns a pair. When the store is full, it replaces the one of least leverage.</summary>
    /// <returns>The pair's place; null if it is lost in the noise, or its square would overflow.</returns>
    public int? Learn(ReadOnlySpan<double> input, ReadOnlySpan<double> output, double distance)
    {
        double length = Vectors.Norm(input);
        if (!(length > 2 * Noise && length is > ShortestPair and < LongestPair && Vectors.Norm(output) < LargestGain * length))
        {
            return null;
        }

        int pair = Pairs.Count < capacity ? Pairs.Count : LeastLeverage();
        Pairs.Put(pair, input, output, distance);
        sites?.Put(pair, distance);
        return pair;
    }

    /// <summary>
    /// By how many standard deviations the other pairs mispredict pair j: <c>|E g| ÷ √g_j ÷ gain</c>, where g is column j of
    /// <c>(SᵀS + Λ²)⁻¹</c>.
    /// </summary>
    public double LeaveOneOutResidual(int pair)
    {
        Factor();
        Span<double> column = stackalloc double[Pairs.Count];
        column[pair] = 1;
        Cholesky.SolveLower(column);
        Cholesky.SolveLowerTransposed(column);
        double miss = Pairs.FreeCorrectionByCorrection.Form(column) + Pairs.HeldCorrectionByCorrection.Form(column);
        return Math.Sqrt(Math.Abs(miss / column[pair])) / Gain();
    }

    /// <summary>The largest <c>|e_j|</c>, at least 1: the size that the image of an unknown direction may have.</summary>
    public double Gain()
    {
        double largest = 1;
        for (int j = 0; j < Pairs.Count; j++)
        {
            largest = Math.Max(largest, Pairs.SquaredCorrection(j));
        }

        return Math.Sqrt(largest);
    }

    /// <summary>Brings the three matrices up to date.</summary>
    /// <returns>A positive number that changes whenever they do.</returns>
    public int Whiten()
    {
        Factor();
        if (whitenedFit != fits)
        {
            Whiten(Pairs.FreeCorrectionByInput, OnFree);
            Whiten(Pairs.HeldCorrectionByInput, OnHeld);
        }

        return whitenedFit = fits;
    }

    private void Whiten(SquareMatrix correctionByInput, SquareMatrix result)
    {
        result.CopyFrom(correctionByInput, Pairs.Count);
        Cholesky.SolveLower(result);
        result.Transpose();
        Cholesky.SolveLower(result);
    }

    private void Factor()
    {
        if (factored == (Pairs.Version, Curvature, Noise))
        {
            return;
        }

        Cholesky.CopyFrom(Pairs.InputByInput, Pairs.Count);
        for (int j = 0; j < Pairs.Count; j++)
        {
            double steepness = Math.Sqrt(Math.Max(1, Pairs.SquaredCorrection(j) / (SteepCorrection * SteepCorrection)));
            sites?.ApplyKernel(Cholesky.Row(j)[..(j + 1)], Curvature);
            double distance = sites?.UnmodelledDistance(j, Curvature * steepness) ?? Pairs.Distance(j);
            double error = RelativeError(Pairs.Length(j), steepness * distance);
            Cholesky[j, j] += squaredErrors[j] = error * error;
        }

        Cholesky.FactorCholesky(squaredErrors);
        factored = (Pairs.Version, Curvature, Noise);
        fits++;
    }

    /// <summary>The pair that the others predict best. The leverage of pair j is <c>1 − Λ_j² [(SᵀS + Λ²)⁻¹]_jj</c>.</summary>
    private int LeastLeverage()
    {
        Factor();
        scratch.Clear(capacity);
        for (int j = 0; j < capacity; j++)
        {
            scratch[j, j] = Math.Sqrt(squaredErrors[j]);
        }

        Cholesky.SolveLower(scratch);
        scratch.Transpose();
        (int Pair, double Redundancy) most = (0, -1);
        for (int j = 0; j < capacity; j++)
        {
            double redundancy = TensorPrimitives.SumOfSquares<double>(scratch.Row(j));
            most = redundancy > most.Redundancy ? (j, redundancy) : most;
        }

        return most.Pair;
    }

    public readonly struct CurvatureScope(SecantRegression model, double curvatureBefore) : IDisposable
    {
        public void Dispose() => model.Curvature = curvatureBefore;
    }
}
