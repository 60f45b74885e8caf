namespace EquationFree.Cli;

/// <summary>Keeps the first few messages of a run, which may repeat itself many times, and counts the others.</summary>
internal sealed class CappedList<T>(int capacity)
{
    public List<T> Items { get; } = [];

    public long Omitted { get; private set; }

    public void Add(T item)
    {
        if (Items.Count < capacity)
        {
            Items.Add(item);
        }
        else
        {
            Omitted++;
        }
    }
}
