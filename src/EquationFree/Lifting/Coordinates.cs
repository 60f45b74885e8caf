using MathNet.Numerics.LinearAlgebra;

namespace EquationFree;

/// <summary>
/// The change between a simulator's state and a point (observables, slaved). Each combination takes the place of one
/// variable, which then follows from the others.
/// </summary>
internal sealed class Coordinates
{
    /// <summary>Above this condition number a variable that follows from the combinations would keep under four digits.</summary>
    private const double WorstCondition = 1e12;

    /// <summary>The most names that a message lists.</summary>
    private const int MostMentioned = 12;

    private readonly TimestepperDescription description;

    /// <summary>For each value of a point, its place in a state; −1 for a combination.</summary>
    private readonly int[] places;
    private readonly List<(string Name, int Slot, int[] Places, double[] Weights)> combinations = [];
    private readonly int[] dependent;
    private readonly double[,] inverse = new double[0, 0];
    private readonly double[] remainders;

    /// <summary>For each dependent variable, how it changes with each slaved one.</summary>
    private readonly double[][] influence = [];

    public Coordinates(TimestepperDescription description, Observables observables)
    {
        this.description = description;
        bool[] taken = new bool[description.Size];
        List<int> held = [];
        foreach (Observables.Entry entry in observables.Entries)
        {
            if (entry.Weights is { } weights)
            {
                AddCombination(entry.Name, weights, held.Count);
                held.Add(-1);
            }
            else
            {
                held.AddRange(Take(entry.Name, taken, "observable"));
            }

            Variables.Add(new Variable(entry.Name.Replace('[', '(').Replace(']', ')'), held.Count - Held));
            Held = held.Count;
        }

        if (Held == 0 || Held >= description.Size)
        {
            throw new ArgumentException(Held == 0
                ? "A lift needs at least one observable."
                : "The observables leave no slaved variable, so there is nothing to lift.");
        }

        int[] slaved = observables.Slaved is { } names
            ? [.. names.SelectMany(name => Take(name, taken, "slaved variable")).Order()]
            : Unmixed(taken);
        dependent = [.. Enumerable.Range(0, taken.Length).Where(place => !taken[place])];
        if (dependent.Length != combinations.Count)
        {
            throw new ArgumentException(observables.Slaved is null
                ? Invariant($"The combinations leave a choice of slaved variables. List {description.Size - Held} as slaved, leaving out {combinations.Count} of {Mention(dependent)}.")
                : Invariant($"The observables leave {description.Size - Held} values to be slaved, but {slaved.Length} are listed."));
        }

        places = [.. held, .. slaved];
        IsIdentity = places.SequenceEqual(Enumerable.Range(0, places.Length));
        remainders = new double[combinations.Count];
        if (combinations.Count > 0)
        {
            Matrix<double> solver = InvertCombinations();
            inverse = solver.ToArray();
            influence = (solver * WeightsOf(slaved)).ToRowArrays();
        }
    }

    /// <summary>The number of observable values.</summary>
    public int Held { get; }

    /// <summary>The observables as the variables of a state of their own.</summary>
    public List<Variable> Variables { get; } = [];

    /// <summary>Whether a point is laid out just as a state is, so that nothing needs copying.</summary>
    public bool IsIdentity { get; }

    /// <summary>The name of one value of a point.</summary>
    public string NameOf(int slot) => places[slot] >= 0
        ? description.NameOf(places[slot])
        : combinations.First(combination => combination.Slot == slot).Name;

    /// <summary>Fills as much of a point as there is room for.</summary>
    public void ToPoint(ReadOnlySpan<double> state, Span<double> point)
    {
        for (int slot = 0; slot < point.Length; slot++)
        {
            point[slot] = places[slot] >= 0 ? state[places[slot]] : 0;
        }

        for (int j = 0; j < combinations.Count; j++)
        {
            point[combinations[j].Slot] = Sum(j, state);
        }
    }

    public void ToState(ReadOnlySpan<double> point, Span<double> state)
    {
        state.Clear();
        for (int slot = 0; slot < point.Length; slot++)
        {
            if (places[slot] >= 0)
            {
                state[places[slot]] = point[slot];
            }
        }

        for (int j = 0; j < remainders.Length; j++)
        {
            remainders[j] = point[combinations[j].Slot] - Sum(j, state);
        }

        for (int i = 0; i < dependent.Length; i++)
        {
            for (int j = 0; j < remainders.Length; j++)
            {
                state[dependent[i]] += inverse[i, j] * remainders[j];
            }
        }
    }

    /// <summary>
    /// Tightens the slaved tolerances until the dependent variables, which inherit their errors, meet their own.
    /// </summary>
    public void ProtectDependent(ReadOnlySpan<double> point, Span<double> tolerances, Tolerance tolerance, Span<double> state)
    {
        if (dependent.Length > 0)
        {
            ToState(point, state);
        }

        for (int i = 0; i < dependent.Length; i++)
        {
            double[] row = influence[i];
            double share = tolerance.Of(state[dependent[i]]) / Math.Max(1, row.Length - row.AsSpan().Count(0.0));
            for (int j = 0; j < row.Length; j++)
            {
                tolerances[Held + j] = Math.Min(tolerances[Held + j], share / Math.Abs(row[j]));
            }
        }
    }

    private double Sum(int combination, ReadOnlySpan<double> state)
    {
        (_, _, int[] terms, double[] weights) = combinations[combination];
        double sum = 0;
        for (int k = 0; k < terms.Length; k++)
        {
            sum += weights[k] * state[terms[k]];
        }

        return sum;
    }

    private IEnumerable<int> Find(string name) => description.TryFind(name, out int offset, out int length)
        ? Enumerable.Range(offset, length)
        : throw new ArgumentException(
            $"The simulator has no variable '{name}'. It has {string.Join(", ", description.Variables.Take(MostMentioned))}{(description.Variables.Length > MostMentioned ? ", …" : "")}.");

    private IEnumerable<int> Take(string name, bool[] taken, string role)
    {
        foreach (int place in Find(name))
        {
            taken[place] = !taken[place]
                ? true
                : throw new ArgumentException($"The {role} '{description.NameOf(place)}' is listed already.");
            yield return place;
        }
    }

    private void AddCombination(string name, IReadOnlyList<KeyValuePair<string, double>> weights, int slot)
    {
        if (!Variable.IsName(name) || description.TryFind(name, out _, out _) || combinations.Exists(other => other.Name == name))
        {
            throw new ArgumentException($"The combination '{name}' needs a name of its own, without square brackets.");
        }

        var terms = weights.SelectMany(term => Find(term.Key).Select(place => (Place: place, Weight: term.Value)))
            .Where(term => term.Weight != 0).ToList();
        if (terms.Count == 0 || !terms.TrueForAll(term => double.IsFinite(term.Weight)))
        {
            throw new ArgumentException($"The combination '{name}' needs finite weights, not all zero.");
        }

        combinations.Add((name, slot, [.. terms.Select(term => term.Place)], [.. terms.Select(term => term.Weight)]));
    }

    /// <summary>Takes as slaved the variables that are in no observable.</summary>
    private int[] Unmixed(bool[] taken)
    {
        HashSet<int> mixed = [.. combinations.SelectMany(combination => combination.Places)];
        int[] slaved = [.. Enumerable.Range(0, taken.Length).Where(place => !taken[place] && !mixed.Contains(place))];
        Array.ForEach(slaved, place => taken[place] = true);
        return mixed.Count(place => !taken[place]) >= combinations.Count ? slaved : throw NotIndependent();
    }

    private Matrix<double> WeightsOf(int[] chosen)
    {
        var columns = chosen.Index().ToDictionary(item => item.Item, item => item.Index);
        var matrix = Matrix<double>.Build.Dense(combinations.Count, chosen.Length);
        foreach ((int row, (_, _, int[] terms, double[] weights)) in combinations.Index())
        {
            for (int k = 0; k < terms.Length; k++)
            {
                if (columns.TryGetValue(terms[k], out int column))
                {
                    matrix[row, column] += weights[k];
                }
            }
        }

        return matrix;
    }

    private Matrix<double> InvertCombinations()
    {
        // Rank is judged without regard to the units of either the variables or the combinations.
        Matrix<double> matrix = WeightsOf(dependent);
        bool full = matrix.RowAbsoluteSums().Minimum() > 0 && matrix.ColumnAbsoluteSums().Minimum() > 0
            && matrix.NormalizeRows(2).NormalizeColumns(2).ConditionNumber() < WorstCondition;
        return full ? matrix.Inverse() : throw NotIndependent();
    }

    private ArgumentException NotIndependent() => new(
        $"The combinations {string.Join(", ", combinations.Select(combination => combination.Name))} are not independent of "
        + "each other, the other observables and the slaved variables.");

    private string Mention(int[] some) =>
        string.Join(", ", some.Take(MostMentioned).Select(description.NameOf)) + (some.Length > MostMentioned ? ", …" : "");
}
