using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace EquationFree.Cli;

/// <summary>Lifts the points that have no result yet, on a thread for each lifter.</summary>
/// <param name="simulation">Gives the time and the parameters.</param>
/// <param name="results">Has the points, and takes their results.</param>
/// <param name="onLifted">Called after each lift, on the thread of its lifter.</param>
internal sealed class TableLifter(Simulation simulation, TableResults results, Action<Lifter, LiftRecord>? onLifted)
{
    private readonly int[] route = Route.Through([.. results.Points.Select(point => point.Observables)]);

    /// <summary>Failures at the front of a share, which had no neighbour to start from.</summary>
    private readonly ConcurrentDictionary<int, LiftRecord> coldFailures = [];

    public void Run(IReadOnlyList<Lifter> lifters, CancellationToken token)
    {
        var shares = new WorkShares([.. Enumerable.Range(0, route.Length).Where(i => !results.Has(route[i]))], lifters.Count);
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
        foreach ((int position, LiftRecord failure) in coldFailures.OrderBy(pair => pair.Key))
        {
            double[]? guess = NeighbourState(position);
            results.Add(route[position], guess is null ? failure : Lift(lifters[0], position, guess, token));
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
        bool isFirst = true, hasNeighbour = false;
        for (; shares.Next(share) is int position; isFirst = false)
        {
            // The neighbour's state keeps a resumed run on the branch that it was on.
            double[]? guess = hasNeighbour ? null : NeighbourState(position);
            hasNeighbour |= position == 0 || results.Has(route[position - 1]);
            LiftRecord lifted = Lift(lifter, position, guess, token);
            shares.Spent(lifted.Result?.SimulatorSteps ?? 0, isFirst);
            hasNeighbour |= lifted.State is not null;
            if (hasNeighbour || lifted.Point.Guess is not null)
            {
                results.Add(route[position], lifted);
            }
            else
            {
                coldFailures[position] = lifted;
            }
        }
    }

    private double[]? NeighbourState(int position) => position > 0 ? results[route[position - 1]]?.State : null;

    private LiftRecord Lift(Lifter lifter, int position, double[]? neighbour, CancellationToken token)
    {
        Point point = results.Points[route[position]];
        LiftRecord lifted;
        try
        {
            lifted = new LiftRecord(point, lifter.Lift(
                point.Observables, point.Guess ?? neighbour, simulation.StartTime, simulation.Parameters, token));
            lifted = lifted with { Tolerance = lifter.HasAutomaticTolerances ? lifted.Result!.Tolerance : null };
        }
        catch (StateRefusedException refusal) when (point.Place is not null)
        {
            lifted = new LiftRecord(point, null, LiftRecord.StartRefused, refusal.Message);
        }

        onLifted?.Invoke(lifter, lifted);
        if (lifted.State is not null)
        {
            return lifted;
        }

        // Ctrl-C may have ended the simulator, which says nothing about the point.
        token.ThrowIfCancellationRequested();

        // The simulator refused the neighbour's state, which the user did not ask for, so try without it.
        return lifted.Result is null && point.Guess is null && neighbour is not null
            ? Lift(lifter, position, null, token)
            : lifted;
    }
}
