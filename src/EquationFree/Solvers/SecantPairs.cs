namespace EquationFree;

/// <summary>
/// A bounded store of measured products <c>s → A s</c> of a map's Jacobian, in scaled variables, with all their inner
/// products. Each is kept as a unit input <c>s</c> and the excess <c>e = (A − A0) s</c> over the first guess
/// <c>A0</c>, which is 1 on held values and 0 on free ones. Adding a pair reads each stored vector once.
/// </summary>
internal sealed class SecantPairs
{
    private readonly int held;
    private readonly int size;
    private readonly double[][] inputs;
    private readonly double[][] excesses;
    private readonly double[] lengths;
    private readonly double[] distances;

    public SecantPairs(int held, int size, int capacity)
    {
        (this.held, this.size, Capacity) = (held, size, capacity);
        (inputs, excesses) = (new double[capacity][], new double[capacity][]);
        (lengths, distances) = (new double[capacity], new double[capacity]);
        (InputByInput, FreeExcessByInput, HeldExcessByInput) = (new(capacity), new(capacity), new(capacity));
        (FreeExcessByExcess, HeldExcessByExcess) = (new(capacity), new(capacity));
        (InputByTarget, ExcessByTarget, Target) = (new double[capacity], new double[capacity], new double[size - held]);

        // Small states get all their room now, so that warm lifts allocate nothing. Large ones pay as they go.
        for (int j = 0; j < capacity && size <= 10_000; j++)
        {
            Reserve(j);
        }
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

    public Slices Inputs(int start) => new(inputs, start);

    public Slices Excesses(int start) => new(excesses, start);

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
        Reserve(pair);
        Count = Math.Max(Count, pair + 1);
        (lengths[pair], distances[pair]) = (1, distance);
        Vectors.Subtract(output[..held], input[..held], excesses[pair]);
        output[held..].CopyTo(excesses[pair].AsSpan(held));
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
        for (int j = 0; j < Count; j++)
        {
            Aim(j);
        }
    }

    private void Aim(int pair) => (InputByTarget[pair], _, ExcessByTarget[pair], _) =
        Kernels.Dots(inputs[pair].AsSpan(held), excesses[pair].AsSpan(held), Target, Target);

    private void Reserve(int pair)
    {
        inputs[pair] ??= Pages.Allocate(size);
        excesses[pair] ??= Pages.Allocate(size);
    }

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
        Span<double> s = inputs[i], e = excesses[i];
        for (int j = 0; j < count; j++)
        {
            var onHeld = Kernels.Dots(s[..held], e, inputs[j], excesses[j]);
            var onFree = Kernels.Dots(s[held..], e[held..], inputs[j].AsSpan(held), excesses[j].AsSpan(held));
            InputByInput[i, j] = InputByInput[j, i] = onHeld.AC + onFree.AC;
            (HeldExcessByInput[i, j], HeldExcessByInput[j, i]) = (onHeld.BC, onHeld.AD);
            (FreeExcessByInput[i, j], FreeExcessByInput[j, i]) = (onFree.BC, onFree.AD);
            HeldExcessByExcess[i, j] = HeldExcessByExcess[j, i] = onHeld.BD;
            FreeExcessByExcess[i, j] = FreeExcessByExcess[j, i] = onFree.BD;
        }

        Aim(i);
        Version++;
    }
}
