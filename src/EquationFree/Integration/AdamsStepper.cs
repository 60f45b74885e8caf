using static EquationFree.NewtonPolynomial;

namespace EquationFree;

/// <summary>
/// Adams–Bashforth–Moulton with variable step and order: <c>u(t + h) = u(t) + h ∫₀¹ P</c>, with P the
/// <see cref="NewtonPolynomial"/> through the last derivatives. The corrector's last term is the error estimate. It reaches a
/// high order for two lifts a step, and those lifts lie along one smooth path, where each guess can be predicted best.
/// </summary>
internal sealed class AdamsStepper(
    CoarseField coarse, CoarsePoint start, Func<double> longestStep, Breakpoints breakpoints, StiffnessMonitor stiffness)
    : AdaptiveStepper(coarse, start, longestStep)
{
    /// <summary>
    /// Of the predictor; the corrector, whose result is kept, has one more. Empirical: higher ones magnify noise too much.
    /// </summary>
    private const int HighestOrder = 8;

    /// <summary>
    /// A failed lift costs about this many steps. Derived: the bursts of a solve that loses patience, times three.
    /// </summary>
    private const double StepsOfFailedLift = 100;

    /// <summary>
    /// The most by which a step exceeds the last, and the same at the start. Empirical:
    /// IntegrationTests.The_enzyme_reaches_1e_8_for_a_sliver_of_the_time.
    /// </summary>
    private const double MostGrowth = 2, MostGrowthAtStart = 4;

    /// <summary>The start lasts for this many points at least, and rises to this order. Empirical: the same test.</summary>
    private const int StartingPoints = 5, StartingOrder = 3;

    /// <summary>Newest first.</summary>
    private readonly List<CoarsePoint> history = [start];
    private double step = 2 * coarse.Model.Step;
    private int order = 1;
    private bool isStarting = true;
    private (CoarsePoint From, double Step, double[] Nodes, double[][] Differences) taken = (start, 0, [], []);

    public override bool TryStep(double limit)
    {
        for (int failures = 0, rejections = 0; failures < MostFailures && rejections < MostRejections;)
        {
            double end = EndOfStep(step, limit), h = end - Current.Time;

            // It is not worth risking another failed lift to save fewer steps than it costs.
            bool risksMoreThanItSaves = failures > 0 && h < StepsOfFailedLift * Field.Model.Step;
            bool isShorterThanBurst = !isStarting && step < Field.Model.Step && end < limit;
            if (h <= 0 || isShorterThanBurst || risksMoreThanItSaves)
            {
                break;
            }

            // Times are counted from the start of the step, in steps, so that no unit of time can overflow a product.
            double[] nodes = [.. history.Select(point => (point.Time - Current.Time) / h)];
            double[][] differences = Differences(nodes, [.. history.Select(point => point.Derivative!)]);
            if (Evaluate(end, Integrate(Current.Observables, h, nodes, differences[..order], 1)) is not { } predicted)
            {
                breakpoints.Add(Current, end);
                step = h * CutAfterFailure;
                failures++;
                continue;
            }

            nodes = [1, .. nodes];
            differences = Differences(nodes, [predicted.Derivative!, .. history.Select(point => point.Derivative!)]);
            double[] corrected = Integrate(Current.Observables, h, nodes, differences[..(order + 1)], 1);
            double Error(int k) =>
                ErrorOf(h * Weight(nodes.AsSpan(0, k), 1) / Field.Budget.Allowance(h), differences[k], corrected);
            if (!(Error(order) <= 1))
            {
                if (Error(order) > GrossError)
                {
                    breakpoints.Add(Current, end);
                }

                step = h * Shrinkage(Error(order), order);
                order = OrderAfterRejection(++rejections, order, Error);
                isStarting &= history.Count == 1;
                continue;
            }

            if (Evaluate(end, corrected) is not { } next)
            {
                step = h * CutAfterFailure;
                failures++;
                continue;
            }

            Field.Budget.CountStep();
            stiffness.Note(Current, predicted, next);
            taken = (Current, h, nodes, differences[..(order + 1)]);
            history.Insert(0, Current = next);
            history.RemoveRange(Math.Min(history.Count, HighestOrder + 1), Math.Max(0, history.Count - HighestOrder - 1));
            ChooseNext(h, Error, differences.Length - 1, mayGrow: rejections + failures == 0);
            return true;
        }

        return false;
    }

    public override double[] Interpolate(double time) =>
        Integrate(taken.From.Observables, taken.Step, taken.Nodes, taken.Differences, (time - taken.From.Time) / taken.Step);

    /// <summary>The derivative there must be the slope of the step's polynomial, to a few tolerances over the step.</summary>
    public override bool Fits(CoarsePoint between)
    {
        double x = (between.Time - taken.From.Time) / taken.Step;
        double[] defect = [.. between.Derivative!.Zip(Value(taken.Nodes, taken.Differences, x), (rate, own) => rate - own)];
        return ErrorOf(taken.Step, defect, taken.From.Observables) <= MostDefect;
    }

    public override CoarseStepper Successor() => history.Count > 1 && stiffness.Confirm(Current, taken.Step) is { } jacobian
        ? new BdfStepper(Field, history, jacobian, LongestStep, breakpoints)
        : this;

    private void ChooseNext(double h, Func<int, double> error, int highestKnown, bool mayGrow)
    {
        double growth = Growth(error(order), order);
        if (isStarting && order < HighestOrder && (order < StartingOrder || error(order) < error(order - 1)))
        {
            order++;
        }
        else
        {
            (order, growth) = BestOrder(order, Math.Min(HighestOrder, highestKnown), error);
        }

        isStarting &= growth > MostGrowth || history.Count < StartingPoints;
        step = h * Math.Min(growth, !mayGrow ? 1 : isStarting ? MostGrowthAtStart : MostGrowth);
    }
}
