using System.Runtime.InteropServices;

namespace EquationFree.Benchmarks;

internal static class Hardware
{
    public static string Describe()
    {
        string processor = (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [])
            .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':', 2)[1].Trim()
            ?? "Unnamed processor";
        double gibibytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (double)(1 << 30);
        string description = $"{processor} ({RuntimeInformation.ProcessArchitecture}), {Environment.ProcessorCount} cores, "
            + $"{gibibytes:F0} GiB; {RuntimeInformation.OSDescription}; {RuntimeInformation.FrameworkDescription}.";
#if DEBUG
        description += " This is a Debug build, whose times mean nothing: add -c Release.";
#endif
        return description;
    }
}
