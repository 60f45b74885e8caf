namespace EquationFree.Cli;

/// <summary>A stretch of the route that one worker lifts from front to back.</summary>
internal sealed class Share(int next, int end)
{
    public int Next { get; set; } = next;

    public int End { get; set; } = end;

    public int Left => End - Next;
}

/// <summary>Deals the positions of a route out to workers, each exactly once, in runs of neighbours.</summary>
internal sealed class WorkShares
{
    private readonly Lock gate = new();
    private readonly Queue<Share> waiting = [];
    private readonly List<Share> taken = [];
    private (double Count, double Steps) cold, warm;

    /// <param name="positions">Those that are still to do, rising.</param>
    /// <param name="workers">How many will ask.</param>
    public WorkShares(IReadOnlyList<int> positions, int workers)
    {
        Share? share = null;
        for (long i = 0; i < positions.Count; i++)
        {
            int position = positions[(int)i];
            bool startsNextWorker = i * workers / positions.Count != (i - 1) * workers / positions.Count;
            if (share?.End != position || startsNextWorker)
            {
                waiting.Enqueue(share = new Share(position, position));
            }

            share.End++;
        }
    }

    /// <summary>The extra cost of the first lift of a share, which has no neighbour to start from, in warm lifts.</summary>
    private double ColdStartCost =>
        warm.Steps > 0 && cold.Count > 0 ? Math.Max(0, (cold.Steps / cold.Count / (warm.Steps / warm.Count)) - 1) : 0;

    /// <summary>For an idle worker: a share that nobody has, or the back of the longest if that pays.</summary>
    public Share? Take()
    {
        lock (gate)
        {
            taken.RemoveAll(share => share.Left == 0);
            if (!waiting.TryDequeue(out Share? mine))
            {
                // Both should finish together, and the owner is in the middle of a point.
                if (taken.MaxBy(share => share.Left) is not { } longest
                    || (int)((longest.Left + 1 - ColdStartCost) / 2) is not (> 0 and int count))
                {
                    return null;
                }

                mine = new Share(longest.End - count, longest.End);
                longest.End = mine.Next;
            }

            taken.Add(mine);
            return mine;
        }
    }

    public int? Next(Share share)
    {
        lock (gate)
        {
            return share.Left > 0 ? share.Next++ : null;
        }
    }

    /// <summary>Learns what the first point of a share costs beside the others.</summary>
    public void Spent(long steps, bool isFirst)
    {
        lock (gate)
        {
            ref (double Count, double Steps) total = ref isFirst ? ref cold : ref warm;
            total.Count++;
            total.Steps += steps;
        }
    }
}
