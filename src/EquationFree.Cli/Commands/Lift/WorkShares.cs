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
    private double openings, openingSteps, followers, followerSteps;

    /// <param name="positions">Those that are still to do, rising.</param>
    /// <param name="workers">How many will ask.</param>
    public WorkShares(IReadOnlyList<int> positions, int workers)
    {
        Share? share = null;
        for (long i = 0; i < positions.Count; i++)
        {
            int position = positions[(int)i];
            if (share?.End != position || i * workers / positions.Count != (i - 1) * workers / positions.Count)
            {
                waiting.Enqueue(share = new Share(position, position));
            }

            share.End++;
        }
    }

    /// <summary>How many warm lifts it costs, over and above its first, to open a share.</summary>
    private double Handicap =>
        followerSteps > 0 && openings > 0 ? Math.Max(0, (openingSteps / openings / (followerSteps / followers)) - 1) : 0;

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
                    || (int)((longest.Left + 1 - Handicap) / 2) is not (> 0 and int count))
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
    public void Spent(long steps, bool opening)
    {
        lock (gate)
        {
            if (opening)
            {
                (openings, openingSteps) = (openings + 1, openingSteps + steps);
            }
            else
            {
                (followers, followerSteps) = (followers + 1, followerSteps + steps);
            }
        }
    }
}
