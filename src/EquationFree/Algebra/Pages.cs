using System.Runtime.InteropServices;

namespace EquationFree;

/// <summary>Memory that is about to be filled. Linux maps it faster in one call than by a fault for each page.</summary>
internal static class Pages
{
    private const int PopulateWritable = 23;

    /// <summary>Arrays this long are on the large object heap, which is likely to be fresh memory.</summary>
    private const int LeastLength = 1 << 14;

    /// <summary>An array with any contents.</summary>
    public static double[] Allocate(int length)
    {
        double[] values = GC.AllocateUninitializedArray<double>(length);
        if (length >= LeastLength && OperatingSystem.IsLinux())
        {
            var pin = GCHandle.Alloc(values, GCHandleType.Pinned);
            nint start = pin.AddrOfPinnedObject(), lead = start & (Environment.SystemPageSize - 1);

            // It changes no contents, and a kernel that refuses leaves the pages to their faults.
            _ = Advise(start - lead, lead + ((nint)length * sizeof(double)), PopulateWritable);
            pin.Free();
        }

        return values;
    }

    [DllImport("libc", EntryPoint = "madvise")]
    private static extern int Advise(nint start, nint bytes, int advice);
}
