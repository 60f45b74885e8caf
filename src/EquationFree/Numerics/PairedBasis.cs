namespace EquationFree;

/// <summary>
/// An orthonormal basis with the image of each vector under a linear map. Gram–Schmidt does to the image whatever it does
/// to the vector, so the pairs stay pairs of that map.
/// </summary>
internal sealed class PairedBasis
{
    public OrthonormalBasis Vectors { get; } = new();

    public List<double[]> Images { get; } = [];

    /// <summary>Adds <c>factor · Σ coordinates[j] · Images[j]</c> to <paramref name="sum"/>.</summary>
    public void AccumulateImages(Span<double> sum, double factor, ReadOnlySpan<double> coordinates) =>
        Kernels.Accumulate(sum, factor, coordinates, new Slices(CollectionsMarshal.AsSpan(Images)));

    /// <summary>Adds what is new in a vector, if that is more than <paramref name="share"/> of it. Keeps both arrays.</summary>
    public bool TryExtend(double[] vector, double[] image, double share)
    {
        double before = TensorPrimitives.Norm<double>(vector);
        AccumulateImages(image, -1, Vectors.Remove(vector));
        double after = TensorPrimitives.Norm<double>(vector);
        if (after > share * before)
        {
            TensorPrimitives.Divide<double>(image, after, image);
            Vectors.Append(vector);
            Images.Add(image);
        }

        return after > share * before;
    }
}
