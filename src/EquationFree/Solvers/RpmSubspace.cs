using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>RPM's orthonormal basis Z, with the images <c>DF·Z</c> under the plain map's Jacobian, one burst each.</summary>
internal sealed class RpmSubspace(RootSearch search)
{
    private readonly OrthonormalBasis basis = new();
    private readonly List<double[]> images = [];
    private readonly List<double> distances = [];
    private double[] units = [.. search.Scaling.FreeUnits];

    public int Count => images.Count;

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
        search.Residual.CopyTo(plain, 0);
        double[] newton = [];
        if (Count > 0)
        {
            var system = Matrix<double>.Build.DenseIdentity(Count) - Projected();
            newton = system.Solve(CreateVector.Dense(basis.Project(plain))).ToArray();
            newton = BurstValidation.IndexOfNonFinite(newton) < 0 ? newton : basis.Project(plain);
            Kernels.Accumulate(plain, 1, newton, new Slices(CollectionsMarshal.AsSpan(images)));
            basis.Remove(plain);
        }

        plain.CopyTo(step, 0);
        basis.Accumulate(step, 1, newton);
    }

    public bool TryGrow(ReadOnlySpan<double> direction)
    {
        double[] fresh = [.. direction];
        basis.Remove(fresh);
        double norm = TensorPrimitives.Norm<double>(fresh);
        if (Count == fresh.Length || !(norm > 1e-6 * TensorPrimitives.Norm(direction)))
        {
            return false;
        }

        TensorPrimitives.Divide<double>(fresh, norm, fresh);
        double[] image = new double[fresh.Length];
        if (!TryMeasure(fresh, image))
        {
            return false;
        }

        basis.Append(fresh);
        images.Add(image);
        distances.Add(0);
        return true;
    }

    /// <summary>
    /// Adds the image of the newest direction, if more than <paramref name="leak"/> of it lies outside the basis.
    /// </summary>
    public void TryGrowByLastImage(double leak)
    {
        double[] outside = [.. images[^1]];
        basis.Remove(outside);
        if (TensorPrimitives.Norm<double>(outside) > leak)
        {
            TryGrow(outside);
        }
    }

    /// <summary>Measures anew the images that were taken much further away than the next step is long.</summary>
    public void Refresh(double stepLength)
    {
        double far = Math.Clamp(30 * search.Scaling.Distance(stepLength), 1e-2, 0.3);
        for (int j = 0; j < Count && search.IsRunning; j++)
        {
            if (distances[j] > far && TryMeasure(basis[j], images[j]))
            {
                distances[j] = 0;
            }
        }
    }

    /// <summary>Keeps the part of the basis that belongs to the largest multipliers, by subspace iteration.</summary>
    public void Shrink(int count)
    {
        Matrix<double> projected = Projected(), kept = Matrix<double>.Build.Dense(Count, Math.Max(1, count), Scatter.Signed);
        for (int i = 0; i < 50; i++)
        {
            kept = (projected * kept).QR(MathNet.Numerics.LinearAlgebra.Factorization.QRMethod.Thin).Q;
        }

        var pairs = new List<(double[], double[], double)>();
        foreach (double[] weights in kept.ToColumnArrays().Take(count))
        {
            double[] direction = new double[units.Length], image = new double[units.Length];
            basis.Accumulate(direction, 1, weights);
            Kernels.Accumulate(image, 1, weights, new Slices(CollectionsMarshal.AsSpan(images)));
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
            TensorPrimitives.Multiply<double>(basis[j], units, basis[j]);
            TensorPrimitives.Multiply<double>(images[j], units, images[j]);
        }

        units = [.. search.Scaling.FreeUnits];
        Rebuild([.. Enumerable.Range(0, Count).Select(j => (basis[j], images[j], distances[j]))]);
    }

    /// <summary>The eigenvalues of <c>P DF P</c>, largest first.</summary>
    public Complex[] Multipliers() => Count == 0
        ? []
        : [.. Projected().Evd(Symmetricity.Asymmetric).EigenValues.OrderByDescending(
            value => (value.Magnitude, value.Imaginary))];

    private Matrix<double> Projected() =>
        Matrix<double>.Build.DenseOfColumnArrays(images.Select(image => basis.Project(image)));

    private bool TryMeasure(double[] direction, double[] image)
    {
        bool measured = search.TryDerivative(direction, image);
        if (measured)
        {
            TensorPrimitives.Subtract<double>(direction, image, image);
        }

        return measured;
    }

    private void Rebuild(List<(double[] Direction, double[] Image, double Distance)> pairs)
    {
        basis.Clear();
        images.Clear();
        distances.Clear();
        foreach ((double[] direction, double[] image, double distance) in pairs)
        {
            double before = TensorPrimitives.Norm<double>(direction);
            Kernels.Accumulate(image, -1, basis.Remove(direction), new Slices(CollectionsMarshal.AsSpan(images)));
            double after = TensorPrimitives.Norm<double>(direction);
            if (after > 1e-2 * before)
            {
                TensorPrimitives.Divide<double>(image, after, image);
                basis.Append(direction);
                images.Add(image);
                distances.Add(distance);
            }
        }
    }
}
