namespace EquationFree;

/// <summary>
/// A bounded store of measured products <c>s → A s</c> of a map's Jacobian, in units, with all their inner products. Each is
/// kept as a unit input s and the correction <c>e = (A − A₀) s</c> to the first guess A₀, which is 1 on held values and 0 on
/// free ones. They are the columns of S and E. Adding a pair reads each stored vector once.
/// </summary>
internal sealed class SecantPairs(int held, int size, int capacity)
{
    private readonly VectorStore inputs = new(size, capacity);
    private readonly VectorStore corrections = new(size, capacity);
    private readonly double[] lengths = new double[capacity];
    private readonly double[] distances = new double[capacity];

    public int Held => held;

    public int Capacity => capacity;

    public int Count { get; private set; }

    /// <summary>Changes whenever the pairs or their distances do.</summary>
    public int Version { get; private set; }

    public SquareMatrix InputByInput { get; } = new(capacity);

    /// <summary>Entry (i, j) is <c>e_i · s_j</c> over the free values.</summary>
    public SquareMatrix FreeCorrectionByInput { get; } = new(capacity);

    public SquareMatrix HeldCorrectionByInput { get; } = new(capacity);

    public SquareMatrix FreeCorrectionByCorrection { get; } = new(capacity);

    public SquareMatrix HeldCorrectionByCorrection { get; } = new(capacity);

    /// <summary>
    /// The right-hand side of the next solve, over the free values. Fill it, then call <see cref="ProjectTarget"/>.
    /// </summary>
    public double[] Target { get; } = new double[size - held];

    public double[] InputByTarget { get; } = new double[capacity];

    public double[] CorrectionByTarget { get; } = new double[capacity];

    public double TargetNorm { get; private set; }

    /// <summary><c>|e|²</c> of one pair.</summary>
    public double SquaredCorrection(int pair) => FreeCorrectionByCorrection[pair, pair] + HeldCorrectionByCorrection[pair, pair];

    /// <summary>The length of the input as it was measured.</summary>
    public double Length(int pair) => lengths[pair];

    /// <summary>A bound on how far from the current point the pair was measured, relative to the state's size.</summary>
    public double Distance(int pair) => distances[pair];

    public StoredSlices Inputs(int start) => new(inputs, start);

    public StoredSlices Corrections(int start) => new(corrections, start);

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
        corrections.Reserve(Count);
        lengths[pair] = 1;
        distances[pair] = distance;
        Vectors.Subtract(output[..held], input[..held], corrections[pair]);
        output[held..].CopyTo(corrections[pair][held..]);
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
            Vectors.Multiply(corrections[j], factors, corrections[j]);
            Normalise(j);
            Measure(j, j + 1);
        }
    }

    /// <summary>The map's last free value has become the linear function <c>row · input</c>.</summary>
    public void ReplaceLastRow(ReadOnlySpan<double> row)
    {
        for (int j = 0; j < Count; j++)
        {
            corrections[j][^1] = Kernels.Dots(row, row, inputs[j], inputs[j]).AC;
            Measure(j, j + 1);
        }
    }

    /// <summary>Takes the inner products of the target with the pairs. Those of later pairs are kept up to date.</summary>
    public void ProjectTarget()
    {
        TargetNorm = Vectors.Norm(Target);
        ForEach(Count, 0, static (pairs, _, j) => pairs.ProjectTargetOn(j));
    }

    private void ProjectTargetOn(int pair) => (InputByTarget[pair], _, CorrectionByTarget[pair], _) =
        Kernels.Dots(inputs[pair][held..], corrections[pair][held..], Target, Target);

    private void Normalise(int pair)
    {
        double norm = Vectors.Norm(inputs[pair]);
        lengths[pair] *= norm;
        Vectors.Multiply(inputs[pair], 1 / norm, inputs[pair]);
        Vectors.Multiply(corrections[pair], 1 / norm, corrections[pair]);
    }

    /// <summary>Takes the inner products of one pair with the first <paramref name="count"/>.</summary>
    private void Measure(int i, int count)
    {
        ForEach(count, i, static (pairs, i, j) => pairs.MeasureWith(i, j));
        ProjectTargetOn(i);
        Version++;
    }

    private void MeasureWith(int i, int j)
    {
        Span<double> s = inputs[i], e = corrections[i];
        var onHeld = Kernels.Dots(s[..held], e, inputs[j], corrections[j]);
        var onFree = Kernels.Dots(s[held..], e[held..], inputs[j][held..], corrections[j][held..]);
        InputByInput[i, j] = InputByInput[j, i] = onHeld.AC + onFree.AC;
        (HeldCorrectionByInput[i, j], HeldCorrectionByInput[j, i]) = (onHeld.BC, onHeld.AD);
        (FreeCorrectionByInput[i, j], FreeCorrectionByInput[j, i]) = (onFree.BC, onFree.AD);
        HeldCorrectionByCorrection[i, j] = HeldCorrectionByCorrection[j, i] = onHeld.BD;
        FreeCorrectionByCorrection[i, j] = FreeCorrectionByCorrection[j, i] = onFree.BD;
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

    // A method of its own, because a closure is allocated on entry and a warm lift must not allocate.
    private void InParallel(int count, int argument, Action<SecantPairs, int, int> work) =>
        Parallel.For(0, count, j => work(this, argument, j));
}
