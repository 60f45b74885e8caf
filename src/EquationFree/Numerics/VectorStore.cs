namespace EquationFree;

/// <summary>
/// Up to a fixed number of vectors of one length. Short ones get all their memory at once, so that warm lifts allocate
/// nothing. Long ones get it as they are first needed, in slabs of <see cref="HugePages"/>.
/// </summary>
internal sealed class VectorStore
{
    private const int SlabValues = 1 << 21;

    private readonly int length;
    private readonly (double[] Slab, int Start)[] places;
    private int reserved;

    public VectorStore(int length, int capacity)
    {
        this.length = length;
        places = new (double[], int)[capacity];
        Reserve(IsLong ? 0 : capacity);
    }

    private bool IsLong => length > 10_000;

    public Span<double> this[int index] => places[index].Slab.AsSpan(places[index].Start, length);

    /// <summary>Makes room for the first <paramref name="count"/> vectors. New ones have any contents.</summary>
    public void Reserve(int count)
    {
        // A slab is made half a slab early, so that another core has mapped it by the time that it is needed.
        int perSlab = IsLong ? Math.Max(1, SlabValues / length) : 1;
        while (reserved < Math.Min(places.Length, count == 0 ? 0 : count + (perSlab / 2)))
        {
            int vectors = Math.Min(perSlab, places.Length - reserved);
            double[] slab = GC.AllocateUninitializedArray<double>(vectors * length);
            if (IsLong && OperatingSystem.IsLinux())
            {
                HugePages.Map(slab);
            }

            for (int j = 0; j < vectors; j++)
            {
                places[reserved++] = (slab, j * length);
            }
        }
    }
}

/// <summary>The same part of each vector of a store.</summary>
internal readonly struct StoredSlices(VectorStore store, int start) : IVectors
{
    public ReadOnlySpan<double> this[int index] => store[index][start..];
}
