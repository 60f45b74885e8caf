using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace EquationFree.Cli;

/// <summary>Lifts the points that a ledger lacks, on a thread for each lifter.</summary>
internal sealed class TableLifter(Simulation simulation, TableResults ledger, ConvergenceHistory? convergence = null)
{
    private readonly int[] route = Route.Through([.. ledger.Points.Select(point => point.Observables)]);

    /// <summary>Failures at the front of a share, which had no neighbour to start from.</summary>
    private readonly ConcurrentDictionary<int, LiftRecord> doubtful = [];

    public void Run(IReadOnlyList<Lifter> lifters, CancellationToken token)
    {
        var shares = new WorkShares([.. Enumerable.Range(0, route.Length).Where(i => !ledger.Has(route[i]))], lifters.Count);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(token);
        Exception? fault = null;

        // Threads of their own, since each blocks for as long as its simulator runs.
        Thread[] others = [.. lifters.Skip(1).Select(lifter => new Thread(() => Work(lifter)))];
        Array.ForEach(others, thread => thread.Start());
        Work(lifters[0]);
        Array.ForEach(others, thread => thread.Join());
        if (fault is not null)
        {
            ExceptionDispatchInfo.Throw(fault);
        }

        // Splitting a table must not fail a point that a single worker, coming from its neighbour, would have lifted.
        foreach ((int position, LiftRecord failure) in doubtful.OrderBy(pair => pair.Key))
        {
            ledger.Add(route[position], Before(position) is { } guess ? Lift(lifters[0], position, guess, token) : failure);
        }

        void Work(Lifter lifter)
        {
            try
            {
                while (shares.Take() is { } share)
                {
                    LiftShare(lifter, shares, share, stop.Token);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref fault, error, null);
                stop.Cancel();
            }
        }
    }

    private void LiftShare(Lifter lifter, WorkShares shares, Share share, CancellationToken token)
    {
        bool opening = true, linked = false;
        for (; shares.Next(share) is int position; opening = false)
        {
            // The neighbour's state keeps a resumed run on the branch that it was on.
            double[]? guess = linked ? null : Before(position);
            linked |= position == 0 || ledger.Has(route[position - 1]);
            LiftRecord lifted = Lift(lifter, position, guess, token);
            shares.Spent(lifted.Result?.SimulatorSteps ?? 0, opening);
            linked |= lifted.State is not null;
            if (linked || lifted.Point.Guess is not null)
            {
                ledger.Add(route[position], lifted);
            }
            else
            {
                doubtful[position] = lifted;
            }
        }
    }

    private double[]? Before(int position) => position > 0 ? ledger[route[position - 1]]?.State : null;

    private LiftRecord Lift(Lifter lifter, int position, double[]? neighbour, CancellationToken token)
    {
        Point point = ledger.Points[route[position]];
        LiftRecord lifted;
        try
        {
            lifted = new LiftRecord(point, lifter.Lift(
                point.Observables, point.Guess ?? neighbour, simulation.StartTime, simulation.Parameters, token));
        }
        catch (StateRefusedException refusal) when (point.Place is not null)
        {
            lifted = new LiftRecord(point, null, LiftRecord.StartRefused, refusal.Message);
        }

        convergence?.End(lifter, lifted);
        if (lifted.State is not null)
        {
            return lifted;
        }

        // Ctrl-C may have ended the simulator, which says nothing about the point.
        token.ThrowIfCancellationRequested();

        // The neighbour's state was our idea, not the user's.
        return lifted.Result is null && point.Guess is null && neighbour is not null
            ? Lift(lifter, position, null, token)
            : lifted;
    }
}
