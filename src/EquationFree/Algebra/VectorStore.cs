using System.Runtime.InteropServices;

namespace EquationFree;

/// <summary>
/// Up to a fixed number of vectors, which get their memory as they are first needed. Long ones share slabs that Linux can
/// map in huge pages: a fault for each small page costs more than all the arithmetic that a lift does on it.
/// </summary>
internal sealed class VectorStore
{
    private const int SlabValues = 1 << 21;
    private const int HugePages = 14;
    private const int PopulateWritable = 23;

    private readonly int length;
    private readonly int perSlab;
    private readonly (double[] Slab, int Start)[] places;
    private int reserved;

    public VectorStore(int length, int capacity)
    {
        (this.length, places) = (length, new (double[], int)[capacity]);
        perSlab = IsLong ? Math.Max(1, SlabValues / length) : 1;

        // Small states get all their room now, so that warm lifts allocate nothing.
        Reserve(IsLong ? 0 : capacity);
    }

    private bool IsLong => length > 10_000;

    public Span<double> this[int index] => places[index].Slab.AsSpan(places[index].Start, length);

    /// <summary>Makes room for the first <paramref name="count"/> vectors. New ones have any contents.</summary>
    public void Reserve(int count)
    {
        // A slab is made half a slab early, so that another core has mapped it by the time that it is needed.
        while (reserved < Math.Min(places.Length, count == 0 ? 0 : count + (perSlab / 2)))
        {
            int vectors = Math.Min(perSlab, places.Length - reserved);
            double[] slab = GC.AllocateUninitializedArray<double>(vectors * length);
            if (IsLong && OperatingSystem.IsLinux())
            {
                Map(slab);
            }

            for (int j = 0; j < vectors; j++)
            {
                places[reserved++] = (slab, j * length);
            }
        }
    }

    /// <summary>The advice changes no contents, and a kernel that refuses it leaves the pages to their faults.</summary>
    private static void Map(double[] slab)
    {
        var pin = GCHandle.Alloc(slab, GCHandleType.Pinned);
        nint start = pin.AddrOfPinnedObject(), lead = start & (Environment.SystemPageSize - 1);
        nint bytes = lead + ((nint)slab.Length * sizeof(double));
        _ = Advise(start - lead, bytes, HugePages);
        _ = Task.Run(() =>
        {
            _ = Advise(start - lead, bytes, PopulateWritable);
            pin.Free();
        });
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(nint start, nint bytes, int advice);
}

/// <summary>The same part of each vector of a store.</summary>
internal readonly struct StoredSlices(VectorStore store, int start) : IVectors
{
    public ReadOnlySpan<double> this[int index] => store[index][start..];
}
