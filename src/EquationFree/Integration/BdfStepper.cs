using static EquationFree.NewtonPolynomial;

namespace EquationFree;

/// <summary>
/// Backward differentiation with variable step and order, for observables that are stiff among themselves. The polynomial
/// through the new point u and the last k must have the slope f(u) there. With P the polynomial through the last k + 1, which
/// predicts u, that is <c>P' + α (u − P) = h f(u)</c>, where <c>α = Σ_(j≤k) h ÷ (t − t_j)</c>. Newton's method solves it.
/// </summary>
/// <param name="coarse">The right-hand side.</param>
/// <param name="history">At least two points of the run, newest first.</param>
/// <param name="jacobian">The Jacobian at the newest.</param>
/// <param name="longestStep">The bound on the next step.</param>
/// <param name="breakpoints">Is told of steps that went far wrong.</param>
internal sealed class BdfStepper(
    CoarseField coarse, List<CoarsePoint> history, CoarseJacobian jacobian, Func<double> longestStep, Breakpoints breakpoints)
    : AdaptiveStepper(coarse, history[0], longestStep)
{
    /// <summary>Derived: order 6 is stable only within 18° of the negative axis, and higher ones not at all.</summary>
    private const int HighestOrder = 5;

    /// <summary>
    /// The least share of the tolerance for a step. Empirical: less buys no accuracy, since stiff problems forget their errors
    /// (StiffObservablesTests.Observables_with_rates_decades_apart_take_long_steps).
    /// </summary>
    private const double LeastAllowance = 0.02;

    /// <summary>Derived: Newton's method may leave the share of the allowance that a step aims at.</summary>
    private const double NewtonShare = 1 / Safety;

    /// <summary>Empirical: with more, a new Jacobian is cheaper (the same test).</summary>
    private const int MostIterations = 4;

    /// <summary>The most by which a step exceeds the last. Empirical: the same test.</summary>
    private const double MostGrowth = 4;

    private double step = history[0].Time - history[1].Time;
    private int order = Math.Min(2, history.Count - 1);

    /// <summary>The steps since the step or the order was chosen. Frequent changes make high orders unstable.</summary>
    private int steadySteps;
    private (double End, double Step, double[] Nodes, double[][] Differences) taken = (0, 0, [], []);

    public override bool TryStep(double limit)
    {
        for (int failures = 0, rejections = 0; failures < MostFailures && rejections < MostRejections;)
        {
            double end = EndOfStep(step, limit), h = end - Current.Time;
            if (h <= 0 || (step < Field.Model.Step && end < limit))
            {
                break;
            }

            double[] past = [.. history.Select(point => (point.Time - end) / h)];
            double allowance = Math.Max(LeastAllowance, Field.Budget.Allowance(h));
            if (Solve(end, past, allowance) is not { } next)
            {
                failures += Failure is null ? 0 : 1;
                rejections++;
                steadySteps = 0;
                if (Failure is null && jacobian.At != Current && CoarseJacobian.Measure(Field, Current) is { } fresh)
                {
                    jacobian = fresh;
                }
                else
                {
                    breakpoints.Add(Current, end);
                    step = h * CutAfterFailure;
                }

                continue;
            }

            double[] nodes = [0, .. past];
            double[][] differences = Differences(nodes, [next.Observables, .. history.Select(point => point.Observables)]);
            double Error(int k) => ErrorOf(
                past[..k].Aggregate(1.0, (product, node) => product * node) / Alpha(past, k) / allowance, differences[k + 1],
                next.Observables);
            if (!(Error(order) <= 1))
            {
                if (Error(order) > GrossError)
                {
                    breakpoints.Add(Current, end);
                }

                step = h * Shrinkage(Error(order), order);
                order = OrderAfterRejection(++rejections, order, Error);
                steadySteps = 0;
                continue;
            }

            Field.Budget.CountStep();
            taken = (end, h, nodes, differences[..(order + 1)]);
            history.Insert(0, Current = next);
            history.RemoveRange(Math.Min(history.Count, HighestOrder + 1), Math.Max(0, history.Count - HighestOrder - 1));
            if (++steadySteps > order)
            {
                (order, double growth) = BestOrder(order, Math.Min(HighestOrder, differences.Length - 2), Error);
                (step, steadySteps) = (h * Math.Min(growth, MostGrowth), 0);
            }

            return true;
        }

        return false;
    }

    public override double[] Interpolate(double time) => Value(taken.Nodes, taken.Differences, (time - taken.End) / taken.Step);

    /// <summary>The derivative there must be the slope of the step's polynomial, but for what stiff modes damp.</summary>
    public override bool Fits(CoarsePoint between)
    {
        double[] slope = Slope(taken.Nodes, taken.Differences, (between.Time - taken.End) / taken.Step);
        double[] defect = [.. between.Derivative!.Zip(slope, (rate, own) => (taken.Step * rate) - own)];
        return ErrorOf(1, jacobian.Resolvent(taken.Step)(defect), between.Observables) <= MostDefect;
    }

    private static double Alpha(double[] past, int order) => -past[..order].Sum(node => 1 / node);

    /// <summary>The new point. Null if a lift fails, or Newton's method does not converge.</summary>
    private CoarsePoint? Solve(double end, double[] past, double allowance)
    {
        double h = end - Current.Time, alpha = Alpha(past, order), lastSize = double.PositiveInfinity;
        double[][] differences = Differences(past, [.. history.Take(order + 1).Select(point => point.Observables)]);
        double[] predicted = Value(past, differences, 0), slope = Slope(past, differences, 0), values = predicted;
        Func<double[], double[]> solve = jacobian.Resolvent(h / alpha);
        for (int k = 0; k < MostIterations && Evaluate(end, values) is { } point; k++)
        {
            double[] correction = solve([.. point.Derivative!.Select((rate, i) =>
                (((h * rate) - slope[i]) / alpha) - (point.Observables[i] - predicted[i]))]);

            // A value that is kept from going below zero cannot follow its correction.
            double size = ErrorOf(
                1 / allowance, [.. correction.Select((change, i) => point.Observables[i] > values[i] ? Math.Max(0, change) : change)],
                values);

            // The prediction itself is never kept: it would hide the error, and is not stable.
            if (k > 0 && size <= NewtonShare)
            {
                return point;
            }

            if (!(size < lastSize))
            {
                break;
            }

            (lastSize, values) = (size, [.. point.Observables.Zip(correction, (value, change) => value + change)]);
        }

        return null;
    }
}
