namespace EquationFree;

/// <summary>Where a run began.</summary>
internal sealed record RunStart(double[] State, double Time, bool IsLifted);

/// <summary>
/// Estimates the error that a coupling's exchanges put into a run, after Richardson: by a second run at twice the interval.
/// The two are compared at the end and at a few points on the way, since a steady state forgets this error.
/// </summary>
internal sealed class ExchangeCheck(IExchanging coupling, Observables observables, CoarseField coarse, double span)
{
    /// <summary>Empirical: enough to catch an error that the end has forgotten (ExchangeErrorTests).</summary>
    private const int Samples = 8;

    private readonly Dictionary<double, double[]> samples = [];
    private double lastSample = double.NegativeInfinity;

    private double Interval => coupling.Description.NativeStep;

    /// <summary>Takes a point of the first run.</summary>
    public void See(TrajectoryPoint point, bool isLast)
    {
        // In the initial layer and in jumps, values move so fast that a delay of one interval would swamp the rest.
        if (isLast || (point.BurstDuration > 0 && point.Time >= lastSample + (span / Samples)))
        {
            samples[lastSample = point.Time] = coarse.Model.Restrict(point.State);
        }
    }

    /// <summary>The integrator of the second run, once the first has ended.</summary>
    public ProjectiveIntegrator CreateSecond(RunStart start, IntegrationOptions options, LiftOptions lift) => new(
        coupling.AtTwiceTheInterval(),
        observables,
        options with { OutputTimes = [.. samples.Keys], StartLifted = start.IsLifted, EstimateExchangeError = false },
        lift with { Step = lift.Step is double step ? 2 * Interval * Math.Ceiling(Math.Round(step / Interval) / 2) : null });

    /// <summary>Makes the second run, and puts what it shows on the last point of the first.</summary>
    public void Judge(TrajectoryPoint last, IEnumerable<TrajectoryPoint> second, CancellationToken cancellationToken)
    {
        string? warning;
        try
        {
            warning = Compare(second, last);
        }
        catch (SimulatorException error) when (!cancellationToken.IsCancellationRequested)
        {
            warning = Unknown(error.Message);
        }

        last.Warnings = warning is null ? last.Warnings : [.. last.Warnings, warning];
    }

    private string? Compare(IEnumerable<TrajectoryPoint> second, TrajectoryPoint last)
    {
        (double Error, double Size, int Place, double Time) worst = default;
        foreach (TrajectoryPoint point in second)
        {
            if (!point.Converged)
            {
                return Unknown(point.Message);
            }

            if (!samples.TryGetValue(point.Time, out double[]? own))
            {
                continue;
            }

            // At order 2 the runs differ by three times the error, but by less if the interval is near a relaxation time.
            double[] other = coarse.Model.Restrict(point.State);
            for (int i = 0; i < own.Length; i++)
            {
                double size = Math.Abs(own[i] - other[i]) / coupling.Order, error = size / coarse.Budget.Tolerance.Of(own[i]);
                worst = error > worst.Error ? (error, size, i, point.Time) : worst;
            }
        }

        last.ExchangeError = worst.Error;
        return worst.Error <= ErrorBudget.OfObservables ? null : Invariant(
            $"Exchanging only every {Figure.Exact(Interval)} puts {coarse.Model.ObservableNames[worst.Place]} off by about {Figure.Of(worst.Size)} at time {worst.Time:G6}, which is {Figure.Of(worst.Error)} tolerances, from the same equations solved as one system. Shorten the exchange interval{(coupling.Order == 1 ? ", exchange at order 2," : "")} or loosen the tolerances.");
    }

    private string Unknown(string cause) =>
        $"The error of exchanging only every {Figure.Exact(Interval)} is not known, and may be large: a second run at twice that interval failed. {cause}";
}
