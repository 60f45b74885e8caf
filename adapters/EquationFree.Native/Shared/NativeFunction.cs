using System.Runtime.InteropServices;

namespace EquationFree.Native;

/// <summary>The library cannot be used at all, whatever the state.</summary>
internal sealed class NativeLibraryException(string message) : Exception(message);

/// <summary>
/// A library's function, loaded into this process for good: unloading a library whose runtime has started threads, as
/// OpenMP does, crashes the process. Not for concurrent use.
/// </summary>
internal sealed unsafe class NativeFunction
{
    /// <summary>Values after the state, which a library with more variables than were declared would overwrite.</summary>
    private const int GuardLength = 64;

    /// <summary>A signalling NaN, whose bits change even if the library only adds to it.</summary>
    private const long Guard = 0x7FF4_0000_0000_E0F1;

    private readonly nint library;
    private readonly nint address;
    private readonly bool fortran;
    private readonly double[] values;
    private double[]? constants;

    /// <exception cref="NativeLibraryException">The library or the function cannot be found.</exception>
    public NativeFunction(string path, string symbol, bool fortran, int size)
    {
        this.fortran = fortran;
        try
        {
            library = File.Exists(path)
                ? NativeLibrary.Load(path)
                : throw new NativeLibraryException($"There is no library {path}.");
        }
        catch (Exception error) when (error is DllNotFoundException or BadImageFormatException)
        {
            // The loader's own reason is the last line, after general advice.
            throw new NativeLibraryException($"Cannot load the library {path}: {error.Message.Trim().Split('\n')[^1]}");
        }

        string[] fortranNames =
            [symbol, symbol.ToLowerInvariant() + "_", symbol.ToLowerInvariant(), symbol.ToUpperInvariant()];
        address = fortran ? fortranNames.Select(Export).FirstOrDefault(found => found != 0) : Export(symbol);
        if (address == 0)
        {
            string advice = Export(fortranNames[1]) != 0
                ? $"It has {fortranNames[1]}, so it looks like Fortran: set convention = \"fortran\"."
                : "Name the function with symbol; in C++ declare it extern \"C\", and in a Fortran module bind(C).";
            throw new NativeLibraryException($"The library {path} has no function {symbol}. {advice}");
        }

        values = new double[size + GuardLength];
        MemoryMarshal.Cast<double, long>(values.AsSpan(size)).Fill(Guard);
    }

    /// <summary>
    /// Advances a state in place, and returns the status. The library gets copies, since Fortran may write to any
    /// argument.
    /// </summary>
    public int Advance(Span<double> state, double time, double step, ReadOnlySpan<double> parameters)
    {
        constants ??= [.. Enumerable.Repeat(double.NaN, parameters.Length + GuardLength)];
        state.CopyTo(values);
        parameters.CopyTo(constants);
        int n = state.Length, status = 0;
        fixed (double* z = values, p = constants)
        {
            if (fortran)
            {
                var call = (delegate* unmanaged[Cdecl]<int*, double*, double*, double*, double*, int*, void>)address;
                call(&n, z, &time, &step, p, &status);
            }
            else
            {
                var call = (delegate* unmanaged[Cdecl]<int, double*, double, double, double*, int>)address;
                status = call(n, z, time, step, p);
            }
        }

        if (MemoryMarshal.Cast<double, long>(values.AsSpan(state.Length)).ContainsAnyExcept(Guard))
        {
            throw new NativeLibraryException(FormattableString.Invariant(
                $"The library wrote beyond the {state.Length} values of the state. Does variables list all of them?"));
        }

        values.AsSpan(0, state.Length).CopyTo(state);
        return status;
    }

    private nint Export(string name) => NativeLibrary.TryGetExport(library, name, out nint found) ? found : 0;
}
