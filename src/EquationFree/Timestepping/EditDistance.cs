namespace EquationFree;

/// <summary>Finds the name that a slip of the pen was meant to be.</summary>
internal static class EditDistance
{
    private const int Longest = 60;

    /// <summary>Edits between the starts of two names, ignoring case. A swap of neighbours is one edit.</summary>
    public static int Between(string first, string second)
    {
        string a = first[..Math.Min(first.Length, Longest)].ToUpperInvariant();
        string b = second[..Math.Min(second.Length, Longest)].ToUpperInvariant();
        int[] older = new int[b.Length + 1], old = new int[b.Length + 1], row = [.. Enumerable.Range(0, b.Length + 1)];
        for (int i = 1; i <= a.Length; i++)
        {
            (older, old, row) = (old, row, older);
            row[0] = i;
            for (int j = 1; j <= b.Length; j++)
            {
                row[j] = Math.Min(Math.Min(old[j], row[j - 1]) + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }
        }

        return row[b.Length];
    }
}
