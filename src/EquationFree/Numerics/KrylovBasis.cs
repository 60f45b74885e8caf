namespace EquationFree;

/// <summary>
/// The process of Arnoldi (1951): an orthonormal basis V of <c>b, A b, A² b, …</c> with <c>A V = V H + f eᵀ</c>, where H is
/// upper Hessenberg, f is the remainder and e the last unit vector.
/// </summary>
/// <param name="apply">Gives <c>A v</c> in a new array; null if that cannot be had.</param>
/// <param name="start">The vector b. Its array is kept.</param>
internal sealed class KrylovBasis(Func<double[], double[]?> apply, double[] start) : OrthonormalBasis
{
    public double[] Remainder { get; set; } = start;

    /// <summary>Adds the remainder to the basis, for one product.</summary>
    /// <returns>The new column of H down to the diagonal; null if the product failed.</returns>
    public double[]? Extend()
    {
        Append(Remainder);
        return apply(this[^1]) is { } image ? Remove(Remainder = image) : null;
    }
}
