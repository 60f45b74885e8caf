namespace EquationFree.Cli;

/// <summary>One state as a person reads it: a row for each value, or a summary of a long field.</summary>
internal sealed class StateView(TimestepperDescription description, IEnumerable<string> observables)
{
    private const int LongestField = 16;
    private const int MostVariables = 60;

    private readonly HashSet<string> observed = [.. observables];

    public IEnumerable<string[]> Rows(double[] state)
    {
        yield return ["variable", "value"];
        foreach (Variable variable in description.Variables.Take(MostVariables))
        {
            description.TryFind(variable.Name, out int offset, out int length);
            IEnumerable<int> indices = Enumerable.Range(offset, length);
            if (length > LongestField)
            {
                var values = new ArraySegment<double>(state, offset, length);
                int held = indices.Count(i => observed.Contains(description.NameOf(i)));
                yield return [
                    variable.ToString(), $"from {values.Min():G6} to {values.Max():G6}, mean {values.Average():G6}",
                    held == length ? "observable" : held > 0 ? "partly observable" : "",
                ];
                continue;
            }

            foreach (int i in indices)
            {
                string name = description.NameOf(i);
                yield return [name, $"{state[i]:G12}", observed.Contains(name) ? "observable" : ""];
            }
        }

        if (description.Variables.Length > MostVariables)
        {
            yield return ["...", $"{description.Variables.Length - MostVariables} more"];
        }
    }
}
