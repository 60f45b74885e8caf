using static EquationFree.NewtonPolynomial;

namespace EquationFree;

/// <summary>
/// Adams–Bashforth–Moulton with variable step and order: <c>u(t + h) = u(t) + h ∫₀¹ P</c>, with P the
/// <see cref="NewtonPolynomial"/> through the last derivatives. The corrector's last term is the error estimate. It reaches a
/// high order for two lifts a step, and those lifts lie along one smooth path, where each guess can be predicted best.
/// </summary>
internal sealed class AdamsStepper(CoarseField coarse, CoarsePoint start, Func<double> longestStep, Breakpoints breakpoints)
    : CoarseStepper(coarse, start)
{
    /// <summary>Of the predictor; the corrector, whose result is kept, has one more.</summary>
    private const int HighestOrder = 8;

    /// <summary>An error this many times what is allowed is more than a step that was a little too long.</summary>
    private const double GrossError = 30;

    /// <summary>Newest first.</summary>
    private readonly List<CoarsePoint> history = [start];
    private double step = 2 * coarse.Model.Step;
    private int order = 1;
    private bool isStarting = true;
    private (CoarsePoint From, double Step, double[] Nodes, double[][] Differences) taken = (start, 0, [], []);

    public override bool TryStep(double limit)
    {
        for (int failures = 0, rejections = 0; failures < 3 && rejections < 12;)
        {
            double end = EndOfStep(limit), h = end - Current.Time;

            // A failed lift costs hundreds of steps, so it is not worth risking another to save fewer.
            bool risksMoreThanItSaves = failures > 0 && h < 100 * Field.Model.Step;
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
                step = h / 4;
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

                // Repeated rejections mean a kink, which a high order only smears.
                step = h * Math.Clamp(Growth(Error(order), order), 0.1, 0.7);
                order = ++rejections > 2 ? 1 : order > 1 && Error(order - 1) < Error(order) ? order - 1 : order;
                isStarting &= history.Count == 1;
                continue;
            }

            if (Evaluate(end, corrected) is not { } next)
            {
                step = h / 4;
                failures++;
                continue;
            }

            Field.Budget.CountStep();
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
        double[] defect = [.. between.Derivative!];
        Kernels.Accumulate(defect, -1, [.. Enumerable.Range(0, taken.Differences.Length)
            .Select(j => taken.Nodes[..j].Aggregate(1.0, (product, node) => product * (x - node)))],
            new Slices(taken.Differences));
        return ErrorOf(taken.Step, defect, taken.From.Observables) <= 3;
    }

    /// <summary>The factor on the step that would bring an error to a third of what is allowed.</summary>
    private static double Growth(double error, int order) =>
        double.IsNaN(error) ? 0 : Math.Pow(3 * error, -1.0 / (order + 1));

    private double EndOfStep(double limit)
    {
        double h = Math.Min(step, longestStep()), left = limit - Current.Time,
            native = Field.Description.NativeStep;
        if (left <= h * (1 + 1e-9))
        {
            return limit;
        }

        // Two even steps are safer than a long one and a sliver. A simulator with a native step may keep its clock in them.
        h = Math.Min(h, left / 2);
        return Current.Time + (native > 0 && h > native ? Math.Floor(h / native) * native : h);
    }

    private double ErrorOf(double weight, double[] difference, double[] next) => Enumerable.Range(0, next.Length).Max(i =>
        Math.Abs(weight * difference[i]) / Field.Budget.Tolerance.Of(double.MaxMagnitude(next[i], Current.Observables[i])));

    private void ChooseNext(double h, Func<int, double> error, int highestKnown, bool mayGrow)
    {
        double growth = Growth(error(order), order);
        if (isStarting && order < HighestOrder && (order < 3 || error(order) < error(order - 1)))
        {
            order++;
        }
        else
        {
            int[] orders =
                [.. new[] { order, order - 1, order + 1 }.Where(k => k >= 1 && k <= Math.Min(HighestOrder, highestKnown))];
            (order, growth) = orders.Select(k => (k, Growth(error(k), k) * (k == order ? 1.05 : 1)))
                .MaxBy(choice => choice.Item2);
        }

        isStarting &= growth > 2 || history.Count < 5;
        step = h * Math.Min(growth, !mayGrow ? 1 : isStarting ? 4 : 2);
    }
}
