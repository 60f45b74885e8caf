using System.Numerics;
using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// What is known of a map's Jacobian A, and how well. The model is the ridge regression
/// <c>A = A0 + E (SᵀS + Λ²)⁻¹ Sᵀ</c> on the measured pairs, where Λ holds each pair's relative error: one taken far
/// away, or lost in the noise, counts for little. Read as a Gaussian process, it also says how much of any vector's image
/// is still a guess. All work is on matrices of the number of pairs, in coordinates whitened by <c>SᵀS + Λ² = RᵀR</c>.
/// </summary>
internal sealed class SecantModel
{
    /// <summary>No pair is trusted beyond this. It also keeps the Gram matrix within reach of double precision.</summary>
    private const double LeastDoubt = 1e-5;

    private readonly int held;
    private readonly PairSites? sites;
    private readonly SquareMatrix cholesky;
    private readonly SquareMatrix onFree;
    private readonly SquareMatrix onHeld;
    private readonly SquareMatrix system;
    private readonly double[] squaredDoubts;
    private readonly double[] work;
    private SquareMatrix response;
    private SquareMatrix nextResponse;
    private (int Version, double Curvature, double Noise) factored = (-1, 0, 0);
    private bool whitened;
    private int systemPower;

    public SecantModel(IteratedMap map, int capacity)
    {
        held = map.Held;
        Pairs = new SecantPairs(held, map.Size, capacity);
        sites = map.HasMovingJacobian ? new PairSites(map.Size, capacity) : null;
        (cholesky, onFree, onHeld, system) = (new(capacity), new(capacity), new(capacity), new(capacity));
        (response, nextResponse) = (new(capacity), new(capacity));
        (squaredDoubts, work) = (new double[capacity], new double[capacity]);
    }

    public SecantPairs Pairs { get; }

    /// <summary>The relative change of A that is expected for a unit relative change of the state.</summary>
    /// <remarks>With sites it is at least 1: there a change that is expected, but does not come, costs little.</remarks>
    public double Curvature { get; set => field = sites is null ? value : Math.Max(1, value); }

    /// <summary>The norm of the noise in one image, in scaled variables.</summary>
    public double Noise { get; set; }

    private int Count => Pairs.Count;

    /// <summary>The relative error of a pair of this length, measured this far away.</summary>
    public double Doubt(double length, double distance) => LeastDoubt + (Curvature * distance) + (2 * Noise / length);

    /// <summary>Until the result is disposed, assumes that the Jacobian changes as much as the state does.</summary>
    public Distrust TrustOnlyNearPairs()
    {
        var distrust = new Distrust(this, Curvature);
        Curvature = Math.Max(Curvature, 1);
        return distrust;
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

    /// <summary>Learns a pair. When the store is full, it replaces the one that adds least to the others.</summary>
    /// <returns>The pair's place, or −1 if it is too short to say anything.</returns>
    public int Learn(ReadOnlySpan<double> input, ReadOnlySpan<double> output, double distance)
    {
        double length = Vectors.Norm(input);
        if (!(length > 2 * Noise && length is > 1e-100 and < 1e140 && Vectors.Norm(output) < 1e30 * length))
        {
            return -1;
        }

        int pair = Count < Pairs.Capacity ? Count : LeastUseful();
        Pairs.Put(pair, input, output, distance);
        sites?.Put(pair, distance);
        return pair;
    }

    /// <summary>By how many standard deviations the other pairs mispredict this one.</summary>
    public double Surprise(int pair)
    {
        Factor();
        Span<double> column = work.AsSpan(0, Count);
        column.Clear();
        column[pair] = 1;
        cholesky.SolveLower(column);
        cholesky.SolveLowerTransposed(column);
        double miss = Pairs.FreeExcessByExcess.Form(column) + Pairs.HeldExcessByExcess.Form(column);
        return Math.Sqrt(Math.Abs(miss / column[pair])) / Gain();
    }

    /// <summary>The size that the image of an unknown direction may have: more than 1 where scales are lopsided.</summary>
    public double Gain()
    {
        double largest = 1;
        for (int j = 0; j < Count; j++)
        {
            largest = Math.Max(largest, Pairs.FreeExcessByExcess[j, j] + Pairs.HeldExcessByExcess[j, j]);
        }

        return Math.Sqrt(largest);
    }

    /// <summary>
    /// Solves <c>[(1 − A)^power]_free x = target</c>. Each link <c>x_k = (1 − A)^k x</c> is the target plus a
    /// combination of excesses, so the unknowns are only the weights of that combination.
    /// </summary>
    public void Solve(int power, SecantSolution solution)
    {
        FactorSystem(power);
        solution.Reset(power, Count);
        Span<double> projected = work.AsSpan(0, Count);
        Pairs.InputByTarget.AsSpan(0, Count).CopyTo(projected);
        cholesky.SolveLower(projected);

        // The weights left after the last link are affine in the first ones, and must vanish.
        solution.FreeWeights(0).Clear();
        FollowLinks(projected, solution);
        TensorPrimitives.Negate(solution.FreeWeights(power), solution.FreeWeights(0));
        system.SolveLu(solution.FreeWeights(0));
        FollowLinks(projected, solution);

        for (int k = 0; k < power; k++)
        {
            Span<double> weights = solution.FreeWeights(k), coordinates = solution.Coordinates(k);
            double known = TensorPrimitives.SumOfSquares<double>(coordinates);
            cholesky.SolveLowerTransposed(weights);
            cholesky.SolveLowerTransposed(coordinates);
            double whole = (Pairs.TargetNorm * Pairs.TargetNorm) + Pairs.FreeExcessByExcess.Form(weights)
                + (2 * TensorPrimitives.Dot<double>(weights, Pairs.ExcessByTarget.AsSpan(0, Count)))
                + (k > 0 ? Pairs.HeldExcessByExcess.Form(solution.Coordinates(k - 1)) : 0);
            solution.SetLink(k, Math.Sqrt(Math.Abs(whole)), Math.Sqrt(Math.Abs(whole - known)));
        }
    }

    /// <summary>Writes out one link of a solution, held values first. Link 0 is the solution itself.</summary>
    public void Expand(SecantSolution solution, int link, Span<double> vector)
    {
        ExpandHeld(solution, link, vector[..held]);
        Pairs.Target.CopyTo(vector[held..]);
        Kernels.Accumulate(vector[held..], 1, solution.FreeWeights(link), Pairs.Excesses(held));
    }

    /// <summary>Writes out the held values of a link, up to the one after the last.</summary>
    public void ExpandHeld(SecantSolution solution, int link, Span<double> values)
    {
        values.Clear();
        if (link > 0)
        {
            Kernels.Accumulate(values, -1, solution.Coordinates(link - 1), Pairs.Excesses(0));
        }
    }

    /// <summary>The least <c>|1 − μ|</c> over the learnt eigenvalues μ of the free block of A, by inverse iteration.</summary>
    public double SlowestRelaxation()
    {
        FactorSystem(1);
        return Math.Min(1, 1 / Dominant(inverse: true, 16));
    }

    /// <summary>The largest <c>|μ|</c>, by power iteration, and the direction that grows so.</summary>
    public double LargestMultiplier(Span<double> direction)
    {
        Whiten();
        double growth = Dominant(inverse: false, 64);
        direction.Clear();
        if (growth > 1)
        {
            cholesky.SolveLowerTransposed(work.AsSpan(0, Count));
            Kernels.Accumulate(direction[held..], 1, work.AsSpan(0, Count), Pairs.Excesses(held));
        }

        return growth;
    }

    /// <summary>The eigenvalues of the free block of the model whose directions it has learnt well.</summary>
    public IEnumerable<Complex> Multipliers()
    {
        using Distrust distrust = TrustOnlyNearPairs();
        Whiten();
        var matrix = Matrix<Complex>.Build.Dense(Math.Max(1, Count), Math.Max(1, Count), (i, j) => Count > 0 ? onFree[i, j] : 0);
        var decomposition = matrix.Evd(Symmetricity.Asymmetric);
        return [.. decomposition.EigenValues.Where((value, j) => Count > 0 && IsLearnt(value, decomposition.EigenVectors.Column(j).Normalize(2)))];
    }

    /// <summary>Whether the image of a Ritz vector is hardly longer than its part along that vector.</summary>
    private bool IsLearnt(Complex value, MathNet.Numerics.LinearAlgebra.Vector<Complex> vector)
    {
        double image = 0;
        foreach (double[] part in new[] { vector.Real().ToArray(), vector.Imaginary().ToArray() })
        {
            cholesky.SolveLowerTransposed(part);
            image += Pairs.FreeExcessByExcess.Form(part);
        }

        return image < 1.1 * value.Magnitude * value.Magnitude;
    }

    /// <summary>The mean growth over the second half of the iterations. The last vector is left in the work array.</summary>
    private double Dominant(bool inverse, int iterations)
    {
        Span<double> vector = work.AsSpan(0, Count), image = stackalloc double[Count];
        for (int j = 0; j < Count; j++)
        {
            vector[j] = Scatter.Signed(j, 0);
        }

        double logarithm = 0;
        for (int i = 0; i < iterations; i++)
        {
            if (inverse)
            {
                vector.CopyTo(image);
                system.SolveLu(image);
            }
            else
            {
                image.Clear();
                onFree.Apply(1, vector, image);
            }

            double norm = Vectors.Norm(image);
            if (!(norm > 0))
            {
                return 0;
            }

            TensorPrimitives.Divide(image, norm, vector);
            logarithm += 2 * i >= iterations ? Math.Log(norm) : 0;
        }

        return Math.Exp(2 * logarithm / iterations);
    }

    private void FollowLinks(ReadOnlySpan<double> projected, SecantSolution solution)
    {
        for (int k = 0; k < solution.Power; k++)
        {
            Span<double> coordinates = solution.Coordinates(k);
            projected.CopyTo(coordinates);
            onFree.Apply(1, solution.FreeWeights(k), coordinates);
            if (k > 0)
            {
                onHeld.Apply(-1, solution.Coordinates(k - 1), coordinates);
            }

            Vectors.Subtract(solution.FreeWeights(k), coordinates, solution.FreeWeights(k + 1));
        }
    }

    /// <summary>The linear part of <see cref="FollowLinks"/>, as a factored matrix.</summary>
    private void FactorSystem(int power)
    {
        Whiten();
        if (systemPower == power)
        {
            return;
        }

        system.Clear(Count);
        for (int j = 0; j < Count; j++)
        {
            system[j, j] = 1;
        }

        response.CopyFrom(onFree, Count);
        system.Add(-1, response);
        for (int k = 1; k < power; k++)
        {
            nextResponse.Clear(Count);
            nextResponse.AddProduct(1, onFree, system);
            nextResponse.AddProduct(-1, onHeld, response);
            (response, nextResponse) = (nextResponse, response);
            system.Add(-1, response);
        }

        system.FactorLu();
        systemPower = power;
    }

    private void Whiten()
    {
        Factor();
        if (!whitened)
        {
            Whiten(Pairs.FreeExcessByInput, onFree);
            Whiten(Pairs.HeldExcessByInput, onHeld);
            (whitened, systemPower) = (true, 0);
        }
    }

    /// <summary>Forms <c>R⁻ᵀ SᵀE R⁻¹</c>.</summary>
    private void Whiten(SquareMatrix excessByInput, SquareMatrix result)
    {
        result.CopyFrom(excessByInput, Count);
        cholesky.SolveLower(result);
        result.Transpose();
        cholesky.SolveLower(result);
    }

    private void Factor()
    {
        if (factored == (Pairs.Version, Curvature, Noise))
        {
            return;
        }

        cholesky.CopyFrom(Pairs.InputByInput, Count);
        for (int j = 0; j < Count; j++)
        {
            // The steeper a secant, the more of it may be curvature.
            double steepness = Math.Sqrt(Math.Max(1, (Pairs.FreeExcessByExcess[j, j] + Pairs.HeldExcessByExcess[j, j]) / 100));
            double distance = sites is null ? Pairs.Distance(j) : ShareErrors(sites, j, steepness);
            double doubt = Doubt(Pairs.Length(j), steepness * distance);
            cholesky[j, j] += squaredDoubts[j] = doubt * doubt;
        }

        cholesky.FactorCholesky(squaredDoubts);
        (factored, whitened) = ((Pairs.Version, Curvature, Noise), false);
    }

    /// <summary>
    /// Takes A to be a cubic in the offset from the iterate, each of whose terms is a Gaussian process. Pairs from
    /// neighbouring sites then err alike, and the regression extrapolates from them to the iterate.
    /// </summary>
    /// <returns>The distance that stands for what is left of this pair's error as its own.</returns>
    private double ShareErrors(PairSites places, int pair, double steepness)
    {
        for (int other = 0; other <= pair; other++)
        {
            double term = Curvature * Curvature * places.Inner(pair, other);
            cholesky[pair, other] *= 1 + (term * (1 + (term * (1 + term))));
        }

        // A secant is the derivative at its middle up to the square of its length, and no Jacobian is quite a cubic.
        double span = places.SpanOf(pair);
        return (0.3 * span * Math.Min(1, Curvature * steepness * span)) + (0.005 * Math.Sqrt(places.Inner(pair, pair)));
    }

    /// <summary>The pair of least leverage, which the others predict best; among equals, the most doubtful.</summary>
    private int LeastUseful()
    {
        Factor();
        response.Clear(Count);
        for (int j = 0; j < Count; j++)
        {
            response[j, j] = Math.Sqrt(squaredDoubts[j]);
        }

        cholesky.SolveLower(response);
        response.Transpose();
        (int least, double most) = (0, -1);
        for (int j = 0; j < Count; j++)
        {
            double redundancy = TensorPrimitives.SumOfSquares<double>(response.Row(j));
            (least, most) = redundancy > most ? (j, redundancy) : (least, most);
        }

        return least;
    }

    public readonly struct Distrust(SecantModel model, double curvature) : IDisposable
    {
        public void Dispose() => model.Curvature = curvature;
    }
}
