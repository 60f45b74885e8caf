using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The cost of a lift that must find its own step and order.</summary>
internal static class TuningPart
{
    private const double Tolerance = 1e-7;

    public static void Run()
    {
        Paragraph("A cold lift at x = 1 with no step or order, to 1e-7 of the manifold.");
        Table("Problem", "ε", "Step ÷ ε", "Order", "Steps", "Simulated time ÷ ε", "True error");
        (Problem, Func<double, double[]>)[] problems = [(Problem.MichaelisMenten, Enzyme), (Problem.Spirals, _ => Spirals())];
        double longest = 0, largest = 0;
        foreach ((Problem problem, Func<double, double[]> manifold) in problems)
        {
            foreach (double eps in (double[])[1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8])
            {
                var options = new LiftOptions { AbsoluteTolerance = Tolerance, RelativeTolerance = 0 };
                LiftResult result = new Lifter(problem.Simulator, Observables.Named("x"), options)
                    .Lift([1], parameters: [eps, .. problem.Description.DefaultParameters()[1..]]);
                double time = result.SimulatedTime / eps, error = Problem.Error(result, manifold(eps));
                Row(
                    problem.Name, $"{eps:0e0}", $"{result.Step / eps:G2}", $"{result.Order}", $"{result.SimulatorSteps}",
                    $"{time:F1}", Error(error));
                (longest, largest) = (Math.Max(longest, time), Math.Max(largest, error));
            }
        }

        Targets();
        Target("Largest true error", "at most 1e-7", Error(largest), largest <= Tolerance);
        Target("Simulated time, the search included", "at most 300 ε", $"{longest:F1} ε", longest <= 300);
    }

    /// <summary>The series of the invariance equation at x = κ = 1, λ = ½. What is left out is under ε³.</summary>
    private static double[] Enzyme(double eps) => [1, 0.5 + (eps / 32) - (5 * eps * eps / 512)];

    private static double[] Spirals() => [1, .. Enumerable.Range(1, 12).Select(k => Math.Sin(k / 4.0))];
}
