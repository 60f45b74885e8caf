namespace EquationFree;

/// <summary>
/// A bounded store of measured products <c>s → A s</c> of a map's Jacobian, in scaled variables, with all their inner
/// products. Each is kept as a unit input <c>s</c> and the excess <c>e = (A − A0) s</c> over the first guess
/// <c>A0</c>, which is 1 on held values and 0 on free ones. Adding a pair reads each stored vector once.
/// </summary>
internal sealed class SecantPairs
{
    private readonly int held;
    private readonly VectorStore inputs;
    private readonly VectorStore excesses;
    private readonly double[] lengths;
    private readonly double[] distances;

    public SecantPairs(int held, int size, int capacity)
    {
        (this.held, Capacity) = (held, capacity);
        (inputs, excesses) = (new(size, capacity), new(size, capacity));
        (lengths, distances) = (new double[capacity], new double[capacity]);
        (InputByInput, FreeExcessByInput, HeldExcessByInput) = (new(capacity), new(capacity), new(capacity));
        (FreeExcessByExcess, HeldExcessByExcess) = (new(capacity), new(capacity));
        (InputByTarget, ExcessByTarget, Target) = (new double[capacity], new double[capacity], new double[size - held]);
    }

    public int Capacity { get; }

    public int Count { get; private set; }

    /// <summary>Changes whenever the pairs or their distances do.</summary>
    public int Version { get; private set; }

    public SquareMatrix InputByInput { get; }

    /// <summary>Entry (i, j) is <c>e_i · s_j</c> over the free values.</summary>
    public SquareMatrix FreeExcessByInput { get; }

    public SquareMatrix HeldExcessByInput { get; }

    public SquareMatrix FreeExcessByExcess { get; }

    public SquareMatrix HeldExcessByExcess { get; }

    /// <summary>A vector of free values whose inner products with the pairs are kept. Call <see cref="Aim()"/> after filling it.</summary>
    public double[] Target { get; }

    public double[] InputByTarget { get; }

    public double[] ExcessByTarget { get; }

    public double TargetNorm { get; private set; }

    /// <summary>The length of the input as it was measured.</summary>
    public double Length(int pair) => lengths[pair];

    /// <summary>A bound on how far from the current point the pair was measured, relative to the state's size.</summary>
    public double Distance(int pair) => distances[pair];

    public StoredSlices Inputs(int start) => new(inputs, start);

    public StoredSlices Excesses(int start) => new(excesses, start);

    public void Clear()
    {
        Count = 0;
        Version++;
    }

    /// <summary>Notes that the current point has moved.</summary>
    public void Age(double distance)
    {
        for (int j = 0; j < Count; j++)
        {
            distances[j] += distance;
        }

        Version++;
    }

    /// <summary>Stores a pair in the place of an old one, or at <see cref="Count"/> as a further one.</summary>
    public void Put(int pair, ReadOnlySpan<double> input, ReadOnlySpan<double> output, double distance)
    {
        Count = Math.Max(Count, pair + 1);
        inputs.Reserve(Count);
        excesses.Reserve(Count);
        (lengths[pair], distances[pair]) = (1, distance);
        Vectors.Subtract(output[..held], input[..held], excesses[pair]);
        output[held..].CopyTo(excesses[pair][held..]);
        input.CopyTo(inputs[pair]);
        Normalise(pair);
        Measure(pair, Count);
    }

    /// <summary>Changes the scaling: each value is multiplied by its factor.</summary>
    public void Rescale(ReadOnlySpan<double> factors)
    {
        for (int j = 0; j < Count; j++)
        {
            Vectors.Multiply(inputs[j], factors, inputs[j]);
            Vectors.Multiply(excesses[j], factors, excesses[j]);
            Normalise(j);
            Measure(j, j + 1);
        }
    }

    /// <summary>The map's last free value has become the linear function <c>row · input</c>.</summary>
    public void ReplaceLastRow(ReadOnlySpan<double> row)
    {
        for (int j = 0; j < Count; j++)
        {
            excesses[j][^1] = Kernels.Dots(row, row, inputs[j], inputs[j]).AC;
            Measure(j, j + 1);
        }
    }

    public void Aim()
    {
        TargetNorm = Vectors.Norm(Target);
        ForEach(Count, 0, static (pairs, _, j) => pairs.Aim(j));
    }

    private void Aim(int pair) => (InputByTarget[pair], _, ExcessByTarget[pair], _) =
        Kernels.Dots(inputs[pair][held..], excesses[pair][held..], Target, Target);

    private void Normalise(int pair)
    {
        double norm = Vectors.Norm(inputs[pair]);
        lengths[pair] *= norm;
        Vectors.Multiply(inputs[pair], 1 / norm, inputs[pair]);
        Vectors.Multiply(excesses[pair], 1 / norm, excesses[pair]);
    }

    /// <summary>Takes the inner products of one pair with the first <paramref name="count"/>.</summary>
    private void Measure(int i, int count)
    {
        ForEach(count, i, static (pairs, i, j) => pairs.MeasureWith(i, j));
        Aim(i);
        Version++;
    }

    private void MeasureWith(int i, int j)
    {
        Span<double> s = inputs[i], e = excesses[i];
        var onHeld = Kernels.Dots(s[..held], e, inputs[j], excesses[j]);
        var onFree = Kernels.Dots(s[held..], e[held..], inputs[j][held..], excesses[j][held..]);
        InputByInput[i, j] = InputByInput[j, i] = onHeld.AC + onFree.AC;
        (HeldExcessByInput[i, j], HeldExcessByInput[j, i]) = (onHeld.BC, onHeld.AD);
        (FreeExcessByInput[i, j], FreeExcessByInput[j, i]) = (onFree.BC, onFree.AD);
        HeldExcessByExcess[i, j] = HeldExcessByExcess[j, i] = onHeld.BD;
        FreeExcessByExcess[i, j] = FreeExcessByExcess[j, i] = onFree.BD;
    }

    /// <summary>
    /// Shares out the first pairs among the cores if there is enough work. Each product is still summed by one thread, so
    /// results do not depend on the number of cores.
    /// </summary>
    private void ForEach(int count, int argument, Action<SecantPairs, int, int> work)
    {
        if ((long)count * Target.Length > 1_000_000 && Target.Length > 10_000)
        {
            InParallel(count, argument, work);
            return;
        }

        for (int j = 0; j < count; j++)
        {
            work(this, argument, j);
        }
    }

    // Apart, because the closure is allocated on entry.
    private void InParallel(int count, int argument, Action<SecantPairs, int, int> work) =>
        Parallel.For(0, count, j => work(this, argument, j));
}
