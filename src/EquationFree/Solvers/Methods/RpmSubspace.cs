using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>RPM's orthonormal basis Z, with the images <c>DF·Z</c> under the plain map's Jacobian, one burst each.</summary>
internal sealed class RpmSubspace(Iteration search)
{
    /// <summary>A direction with a smaller share outside the basis is within the error of a difference.</summary>
    private const double LeastNewShare = 1e-6;

    /// <summary>The same when the basis is rebuilt, which magnifies the error of an image by the inverse of that share.</summary>
    private const double LeastKeptShare = 1e-2;

    /// <summary>
    /// An image is stale beyond this many next steps, but never within the second distance, and always beyond the third.
    /// </summary>
    private const double StaleSteps = 30, NeverStale = 1e-2, AlwaysStale = 0.3;

    /// <summary>Derived: so many iterations part multipliers that differ by a tenth, a hundredfold.</summary>
    private const int SubspaceIterations = 50;

    /// <summary>How far from the iterate each image was measured.</summary>
    private readonly List<double> distances = [];
    private PairedBasis subspace = new();
    private double[] units = [.. search.Scaling.FreeUnits];

    public int Count => Images.Count;

    private OrthonormalBasis Basis => subspace.Vectors;

    private List<double[]> Images => subspace.Images;

    /// <summary>Notes that the iterate has moved.</summary>
    public void Age(double distance) =>
        TensorPrimitives.Add(CollectionsMarshal.AsSpan(distances), distance, CollectionsMarshal.AsSpan(distances));

    /// <summary>
    /// The step <c>p ← p + (I − P DF P)⁻¹ (P F − p)</c>, <c>q ← Q F</c>. F in the second is taken after the first, to first
    /// order. That changes nothing once the basis is invariant, and lets a basis that is not yet invariant work.
    /// </summary>
    /// <param name="step">Receives the whole step.</param>
    /// <param name="plain">Receives its part outside the basis.</param>
    public void Step(double[] step, double[] plain)
    {
        search.Residual.CopyTo(plain);
        double[] newton = [];
        if (Count > 0)
        {
            var system = Matrix<double>.Build.DenseIdentity(Count) - Projected();
            newton = system.Solve(CreateVector.Dense(Basis.Project(plain))).ToArray();
            newton = BurstValidation.IndexOfNonFinite(newton) < 0 ? newton : Basis.Project(plain);
            subspace.AccumulateImages(plain, 1, newton);
            Basis.Remove(plain);
        }

        plain.CopyTo(step, 0);
        Basis.Accumulate(step, 1, newton);
    }

    public bool TryGrow(ReadOnlySpan<double> direction)
    {
        double[] fresh = [.. direction];
        Basis.Remove(fresh);
        double norm = TensorPrimitives.Norm<double>(fresh);
        if (Count == fresh.Length || !(norm > LeastNewShare * TensorPrimitives.Norm(direction)))
        {
            return false;
        }

        TensorPrimitives.Divide<double>(fresh, norm, fresh);
        if (Measure(fresh) is not { } image)
        {
            return false;
        }

        Basis.Append(fresh);
        Images.Add(image);
        distances.Add(0);
        return true;
    }

    /// <summary>
    /// Adds the image of the newest direction, if more than <paramref name="leak"/> of it lies outside the basis.
    /// </summary>
    public void TryGrowByLastImage(double leak)
    {
        double[] outside = [.. Images[^1]];
        Basis.Remove(outside);
        if (TensorPrimitives.Norm<double>(outside) > leak)
        {
            TryGrow(outside);
        }
    }

    /// <summary>Measures anew the images that were taken much further away than the next step is long.</summary>
    public void Refresh(double stepLength)
    {
        double far = Math.Clamp(StaleSteps * search.Scaling.Distance(stepLength), NeverStale, AlwaysStale);
        for (int j = 0; j < Count && search.IsRunning; j++)
        {
            if (distances[j] > far && Measure(Basis[j]) is { } image)
            {
                Images[j] = image;
                distances[j] = 0;
            }
        }
    }

    /// <summary>Keeps the part of the basis that belongs to the largest multipliers, by subspace iteration.</summary>
    public void Shrink(int count)
    {
        var projected = Projected();
        var kept = Matrix<double>.Build.Dense(Count, Math.Max(1, count), HashRandom.Signed);
        for (int i = 0; i < SubspaceIterations; i++)
        {
            kept = (projected * kept).QR(MathNet.Numerics.LinearAlgebra.Factorization.QRMethod.Thin).Q;
        }

        var pairs = new List<(double[], double[], double)>();
        foreach (double[] weights in kept.ToColumnArrays().Take(count))
        {
            double[] direction = new double[units.Length], image = new double[units.Length];
            Basis.Accumulate(direction, 1, weights);
            subspace.AccumulateImages(image, 1, weights);
            pairs.Add((direction, image, distances.Max()));
        }

        Rebuild(pairs);
    }

    /// <summary>Makes the basis orthonormal again after a change of units.</summary>
    public void FollowUnits()
    {
        if (search.Scaling.FreeUnits.SequenceEqual(units))
        {
            return;
        }

        TensorPrimitives.Divide(units, search.Scaling.FreeUnits, units);
        for (int j = 0; j < Count; j++)
        {
            TensorPrimitives.Multiply<double>(Basis[j], units, Basis[j]);
            TensorPrimitives.Multiply<double>(Images[j], units, Images[j]);
        }

        units = [.. search.Scaling.FreeUnits];
        Rebuild([.. Enumerable.Range(0, Count).Select(j => (Basis[j], Images[j], distances[j]))]);
    }

    /// <summary>The eigenvalues of <c>P DF P</c>, largest first.</summary>
    public Complex[] Multipliers() => Count == 0
        ? []
        : [.. Eigensystem.Of(Projected()).EigenValues.OrderByDescending(value => (value.Magnitude, value.Imaginary))];

    private Matrix<double> Projected() =>
        Matrix<double>.Build.DenseOfColumnArrays(Images.Select(image => Basis.Project(image)));

    /// <summary><c>DF·direction</c>, for one burst; null if it was refused.</summary>
    private double[]? Measure(double[] direction)
    {
        double[]? image = search.Derivative(direction);
        if (image is not null)
        {
            TensorPrimitives.Subtract<double>(direction, image, image);
        }

        return image;
    }

    private void Rebuild(List<(double[] Direction, double[] Image, double Distance)> pairs)
    {
        subspace = new PairedBasis();
        distances.Clear();
        foreach ((double[] direction, double[] image, double distance) in pairs)
        {
            if (subspace.TryExtend(direction, image, LeastKeptShare))
            {
                distances.Add(distance);
            }
        }
    }
}
