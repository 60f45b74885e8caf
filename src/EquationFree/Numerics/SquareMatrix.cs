namespace EquationFree;

/// <summary>
/// A small matrix whose size changes within a fixed capacity. It stands in for Math.NET on the path of a warm lift,
/// which must not allocate.
/// </summary>
internal sealed class SquareMatrix(int capacity)
{
    /// <summary>Stands for a pivot of zero, so that a singular system has a huge solution and not an undefined one.</summary>
    private const double TinyPivot = 1e-40;

    private readonly int stride = Padded(capacity);
    private readonly double[] values = new double[capacity * Padded(capacity)];
    private readonly int[] pivots = new int[capacity];

    public int Size { get; private set; }

    private Rows AllRows => new(values, stride);

    public ref double this[int row, int column] => ref values[(row * stride) + column];

    public Span<double> Row(int row) => values.AsSpan(row * stride, Size);

    /// <summary>Becomes the zero matrix of this size.</summary>
    public void Clear(int size)
    {
        Size = size;
        for (int i = 0; i < size; i++)
        {
            PaddedRow(i).Clear();
        }
    }

    public void SetIdentity(int size)
    {
        Clear(size);
        for (int i = 0; i < size; i++)
        {
            this[i, i] = 1;
        }
    }

    /// <summary>Becomes the leading block of another matrix.</summary>
    public void CopyFrom(SquareMatrix other, int size)
    {
        Clear(size);
        for (int i = 0; i < size; i++)
        {
            other.values.AsSpan(i * other.stride, size).CopyTo(Row(i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Transpose()
    {
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                (this[i, j], this[j, i]) = (this[j, i], this[i, j]);
            }
        }
    }

    /// <summary>Adds <c>factor · other</c>.</summary>
    public void Add(double factor, SquareMatrix other)
    {
        for (int i = 0; i < Size; i++)
        {
            Kernels.Accumulate(PaddedRow(i), factor, [1], new Rows(other.PaddedRow(i), stride));
        }
    }

    /// <summary>Adds <c>factor · left · right</c>.</summary>
    public void AddProduct(double factor, SquareMatrix left, SquareMatrix right)
    {
        for (int i = 0; i < Size; i++)
        {
            Kernels.Accumulate(PaddedRow(i), factor, left.Row(i), right.AllRows);
        }
    }

    /// <summary>Adds <c>factor · this · vector</c> to <paramref name="sum"/>, using the block that fits.</summary>
    public void Apply(double factor, ReadOnlySpan<double> vector, Span<double> sum)
    {
        for (int i = 0; i < sum.Length; i++)
        {
            sum[i] += factor * Dot(i, vector);
        }
    }

    /// <summary>The quadratic form of the leading block that fits the vector.</summary>
    public double Form(ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            sum += vector[i] * Dot(i, vector);
        }

        return sum;
    }

    /// <summary>Replaces the lower triangle by its Cholesky factor, with no squared pivot below its floor.</summary>
    public void FactorCholesky(ReadOnlySpan<double> floors)
    {
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = Row(i);
            SolveLower(row[..i]);
            row[i] = Math.Sqrt(Math.Max(row[i] - Dot(i, row[..i]), floors[i]));
        }
    }

    /// <summary>Divides a vector by the lower triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLower(Span<double> vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] = (vector[i] - Dot(i, vector[..i])) / this[i, i];
        }
    }

    /// <summary>Divides a vector by the transpose of the lower triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLowerTransposed(Span<double> vector)
    {
        for (int i = vector.Length - 1; i >= 0; i--)
        {
            double value = vector[i] /= this[i, i];
            ReadOnlySpan<double> row = Row(i)[..i];
            for (int j = 0; j < row.Length; j++)
            {
                vector[j] -= value * row[j];
            }
        }
    }

    /// <summary>Divides each column of another matrix by the lower triangle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLower(SquareMatrix columns)
    {
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = columns.PaddedRow(i);
            Kernels.Accumulate(row, -1, Row(i)[..i], columns.AllRows);
            double inverse = 1 / this[i, i];
            foreach (ref double value in row)
            {
                value *= inverse;
            }
        }
    }

    /// <summary>Replaces the matrix by LU factors, with column pivoting. A zero pivot becomes a tiny one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void FactorLu()
    {
        for (int i = 0; i < Size; i++)
        {
            // The multipliers of this row come first, so that the rest of it is one fused update.
            Span<double> row = Row(i);
            for (int k = 0; k < i; k++)
            {
                double multiplier = row[k] /= this[k, k];
                ReadOnlySpan<double> above = Row(k)[..i];
                for (int j = k + 1; j < above.Length; j++)
                {
                    row[j] -= multiplier * above[j];
                }
            }

            Kernels.Accumulate(row[i..], -1, row[..i], new Rows(values.AsSpan(i), stride));
            int pivot = i;
            for (int j = i + 1; j < row.Length; j++)
            {
                pivot = Math.Abs(row[j]) > Math.Abs(row[pivot]) ? j : pivot;
            }

            pivots[i] = pivot;
            for (int k = 0; k < Size && pivot != i; k++)
            {
                (this[k, i], this[k, pivot]) = (this[k, pivot], this[k, i]);
            }

            row[i] = row[i] == 0 ? TinyPivot : row[i];
        }
    }

    /// <summary>Divides a vector by the matrix whose LU factors this holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLu(Span<double> vector)
    {
        for (int i = 0; i < Size; i++)
        {
            vector[i] -= Dot(i, vector[..i]);
        }

        for (int i = Size - 1; i >= 0; i--)
        {
            vector[i] = (vector[i] - Dot(i, vector[(i + 1)..Size], i + 1)) / this[i, i];
        }

        for (int i = Size - 1; i >= 0; i--)
        {
            (vector[i], vector[pivots[i]]) = (vector[pivots[i]], vector[i]);
        }
    }

    private static int Padded(int size) => (size + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;

    /// <summary>A row with the zeros that fill its last vector register.</summary>
    private Span<double> PaddedRow(int row) => values.AsSpan(row * stride, Padded(Size));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Dot(int row, ReadOnlySpan<double> vector, int firstColumn = 0)
    {
        ReadOnlySpan<double> entries = values.AsSpan((row * stride) + firstColumn, vector.Length);
        Vector<double> wide = default;
        int i = 0;
        for (; i + Vector<double>.Count <= vector.Length; i += Vector<double>.Count)
        {
            wide += new Vector<double>(entries[i..]) * new Vector<double>(vector[i..]);
        }

        double sum = Vector.Sum(wide);
        for (; i < vector.Length; i++)
        {
            sum += entries[i] * vector[i];
        }

        return sum;
    }

    private readonly ref struct Rows(ReadOnlySpan<double> values, int stride) : IVectors
    {
        private readonly ReadOnlySpan<double> values = values;

        public ReadOnlySpan<double> this[int index] => values[(index * stride)..];
    }
}
