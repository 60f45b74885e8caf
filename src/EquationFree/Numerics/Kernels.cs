namespace EquationFree;

/// <summary>Several vectors of one length that can be named by their index.</summary>
internal interface IVectors
{
    ReadOnlySpan<double> this[int index] { get; }
}

/// <summary>
/// The fused loops that <c>TensorPrimitives</c> lacks. Long vectors are bound by memory, so what counts is reading each
/// one once.
/// </summary>
internal static class Kernels
{
    /// <summary>Adds <c>factor · Σ weights[j] · vectors[j]</c> to <paramref name="sum"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Accumulate<T>(Span<double> sum, double factor, ReadOnlySpan<double> weights, T vectors)
        where T : IVectors, allows ref struct
    {
        Span<Vector<double>> wide = MemoryMarshal.Cast<double, Vector<double>>(sum);
        for (int j = 0, last = weights.Length - 1; j <= last; j += 4)
        {
            // A group that is short of four is filled up with zero weights.
            double wa = factor * weights[j], wb = j + 1 <= last ? factor * weights[j + 1] : 0;
            double wc = j + 2 <= last ? factor * weights[j + 2] : 0, wd = j + 3 <= last ? factor * weights[j + 3] : 0;
            ReadOnlySpan<double> a = vectors[j][..sum.Length], b = vectors[Math.Min(j + 1, last)][..sum.Length];
            ReadOnlySpan<double> c = vectors[Math.Min(j + 2, last)][..sum.Length], d = vectors[Math.Min(j + 3, last)][..sum.Length];
            Vector<double> va = new(wa), vb = new(wb), vc = new(wc), vd = new(wd);
            for (int i = 0; i < wide.Length; i++)
            {
                wide[i] += Vector.MultiplyAddEstimate(va, Load(a, i), vb * Load(b, i))
                    + Vector.MultiplyAddEstimate(vc, Load(c, i), vd * Load(d, i));
            }

            for (int i = wide.Length * Vector<double>.Count; i < sum.Length; i++)
            {
                sum[i] += (wa * a[i]) + (wb * b[i]) + (wc * c[i]) + (wd * d[i]);
            }
        }
    }

    /// <summary>The four inner products of (a, b) with (c, d).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double AC, double AD, double BC, double BD) Dots(
        ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> c, ReadOnlySpan<double> d)
    {
        b = b[..a.Length];
        c = c[..a.Length];
        d = d[..a.Length];
        Vector<double> vac = default, vad = default, vbc = default, vbd = default;
        int blocks = a.Length / Vector<double>.Count;
        for (int i = 0; i < blocks; i++)
        {
            Vector<double> va = Load(a, i), vb = Load(b, i), vc = Load(c, i), vd = Load(d, i);
            vac = Vector.MultiplyAddEstimate(va, vc, vac);
            vad = Vector.MultiplyAddEstimate(va, vd, vad);
            vbc = Vector.MultiplyAddEstimate(vb, vc, vbc);
            vbd = Vector.MultiplyAddEstimate(vb, vd, vbd);
        }

        double ac = Vector.Sum(vac), ad = Vector.Sum(vad), bc = Vector.Sum(vbc), bd = Vector.Sum(vbd);
        for (int i = blocks * Vector<double>.Count; i < a.Length; i++)
        {
            ac += a[i] * c[i];
            ad += a[i] * d[i];
            bc += b[i] * c[i];
            bd += b[i] * d[i];
        }

        return (ac, ad, bc, bd);
    }

    /// <summary>The Euclidean norm of <c>values[i] / units[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Norm(ReadOnlySpan<double> values, ReadOnlySpan<double> units)
    {
        units = units[..values.Length];
        Vector<double> squares = default;
        int blocks = values.Length / Vector<double>.Count;
        for (int i = 0; i < blocks; i++)
        {
            Vector<double> ratio = Load(values, i) / Load(units, i);
            squares = Vector.MultiplyAddEstimate(ratio, ratio, squares);
        }

        double sum = Vector.Sum(squares);
        for (int i = blocks * Vector<double>.Count; i < values.Length; i++)
        {
            sum += values[i] / units[i] * (values[i] / units[i]);
        }

        return Math.Sqrt(sum);
    }

    /// <summary>The largest <c>|values[i] / units[i]|</c>; NaN if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Largest(ReadOnlySpan<double> values, ReadOnlySpan<double> units)
    {
        units = units[..values.Length];
        Vector<double> wide = default;
        int blocks = values.Length / Vector<double>.Count;
        for (int i = 0; i < blocks; i++)
        {
            wide = Vector.Max(wide, Vector.Abs(Load(values, i) / Load(units, i)));
        }

        double largest = 0;
        for (int i = 0; i < Vector<double>.Count; i++)
        {
            largest = Math.Max(largest, wide[i]);
        }

        for (int i = blocks * Vector<double>.Count; i < values.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(values[i] / units[i]));
        }

        return largest;
    }

    /// <summary>Reads one block without a bounds check; each caller has sliced the span to cover it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Load(ReadOnlySpan<double> values, int block) =>
        Vector.LoadUnsafe(ref MemoryMarshal.GetReference(values), (nuint)block * (nuint)Vector<double>.Count);
}

/// <summary>The same part of each of several arrays.</summary>
internal readonly ref struct Slices(ReadOnlySpan<double[]> arrays, int start = 0) : IVectors
{
    private readonly ReadOnlySpan<double[]> arrays = arrays;

    public ReadOnlySpan<double> this[int index] => arrays[index].AsSpan(start);
}
