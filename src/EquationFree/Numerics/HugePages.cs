namespace EquationFree;

/// <summary>
/// Asks Linux to map a long array in huge pages, on another core. A fault for each small page costs more than all the
/// arithmetic that a lift does on it.
/// </summary>
internal static class HugePages
{
    private const int UseHugePages = 14;
    private const int PopulateWritable = 23;

    /// <summary>The advice changes no contents, and a kernel that refuses it leaves the pages to their faults.</summary>
    public static void Map(double[] values)
    {
        var pin = GCHandle.Alloc(values, GCHandleType.Pinned);
        nint start = pin.AddrOfPinnedObject(), lead = start & (Environment.SystemPageSize - 1);
        nint bytes = lead + ((nint)values.Length * sizeof(double));
        _ = Advise(start - lead, bytes, UseHugePages);
        _ = Task.Run(() =>
        {
            _ = Advise(start - lead, bytes, PopulateWritable);
            pin.Free();
        });
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(nint start, nint bytes, int advice);
}
