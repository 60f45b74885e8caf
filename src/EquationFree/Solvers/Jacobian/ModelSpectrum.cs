using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// The eigenvalues μ of the free block of the regression's A. Those that are not zero are the eigenvalues of the small matrix
/// <see cref="SecantRegression.OnFree"/>, so none of this costs a step.
/// </summary>
internal sealed class ModelSpectrum(SecantRegression model, PowerSolve solver)
{
    /// <summary>The relaxation is wanted only roughly. A modulus is compared with 1, so it gets enough for about 1%.</summary>
    private const int IterationsForSlowest = 16, IterationsForLargest = 64;

    /// <summary>The most that the squared length of a Ritz vector's image may exceed that of its part along the vector.</summary>
    private const double LearntImage = 1.1;

    private readonly SecantPairs pairs = model.Pairs;

    /// <summary>The least <c>|1 − μ|</c>, at most 1, by inverse iteration.</summary>
    public double SlowestRelaxation() => Math.Min(1, 1 / PowerIteration(solver.Factor(1), isLu: true, IterationsForSlowest));

    /// <summary>The largest <c>|μ|</c> of the model, by power iteration.</summary>
    /// <param name="nearPairsOnly">Whether to discount heavily what was measured far away.</param>
    public double LargestMultiplier(bool nearPairsOnly)
    {
        using SecantRegression.CurvatureScope? scope = nearPairsOnly ? model.TrustOnlyNearPairs() : null;
        model.Whiten();
        return PowerIteration(model.OnFree, isLu: false, IterationsForLargest);
    }

    /// <summary>The multipliers whose directions the model has learnt well.</summary>
    public IEnumerable<Complex> Multipliers()
    {
        using SecantRegression.CurvatureScope scope = model.TrustOnlyNearPairs();
        model.Whiten();
        int count = pairs.Count;
        if (count == 0)
        {
            return [];
        }

        var evd = Eigensystem.Of(CreateMatrix.Dense<Complex>(count, count, (i, j) => model.OnFree[i, j]));
        return [.. evd.EigenValues.Where((value, j) => IsLearnt(value, evd.EigenVectors.Column(j).Normalize(2)))];
    }

    /// <summary>
    /// The mean growth of a random vector over the second half of the iterations, under a matrix or its inverse.
    /// </summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="isLu">Whether it holds LU factors, so that the inverse is applied.</param>
    /// <param name="iterations">How many.</param>
    private double PowerIteration(SquareMatrix matrix, bool isLu, int iterations)
    {
        Span<double> vector = stackalloc double[pairs.Count], image = stackalloc double[pairs.Count];
        for (int j = 0; j < vector.Length; j++)
        {
            vector[j] = HashRandom.Signed(j, 0);
        }

        double logarithm = 0;
        for (int i = 0; i < iterations; i++)
        {
            if (isLu)
            {
                vector.CopyTo(image);
                matrix.SolveLu(image);
            }
            else
            {
                image.Clear();
                matrix.Apply(1, vector, image);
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

    /// <summary>Whether the image of a Ritz vector is hardly longer than its part along that vector.</summary>
    private bool IsLearnt(Complex value, MathNet.Numerics.LinearAlgebra.Vector<Complex> vector)
    {
        double image = 0;
        foreach (double[] part in new[] { vector.Real().ToArray(), vector.Imaginary().ToArray() })
        {
            model.Cholesky.SolveLowerTransposed(part);
            image += pairs.FreeCorrectionByCorrection.Form(part);
        }

        return image < LearntImage * value.Magnitude * value.Magnitude;
    }
}
