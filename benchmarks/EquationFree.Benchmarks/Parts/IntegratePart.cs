using static EquationFree.Benchmarks.Markdown;

namespace EquationFree.Benchmarks;

/// <summary>The error and the simulated time of projective integration, beside a direct run.</summary>
internal static class IntegratePart
{
    private const double Until = 6;

    public static void Run()
    {
        ITimestepper simulator = Models.MichaelisMenten.Create(substeps: 4);
        double[] start = [1, 0], parameters = [1e-4, 1, 0.5], direct = new double[2];
        simulator.Advance(new Burst(start, 0, Until, 1, parameters), direct);

        Paragraph($"Michaelis–Menten at ε = 1e-4 from (1, 0) until t = {Until}. The direct run ends at x = {direct[0]:F12}.");
        Table("Tolerance", "Error in x", "Points", "Simulator steps", "Simulated time", "The direct run's ÷ ours");
        double error = double.NaN, time = double.NaN;
        foreach (double tolerance in (double[])[1e-5, 1e-7, 1e-9])
        {
            var options = new IntegrationOptions { RelativeTolerance = tolerance, AbsoluteTolerance = tolerance };
            var integrator = new ProjectiveIntegrator(simulator, Observables.Named("x"), options);
            TrajectoryPoint[] points = [.. integrator.Integrate(start, 0, Until, parameters)];
            error = points[^1].Converged ? Math.Abs(points[^1].State[0] - direct[0]) : double.PositiveInfinity;
            time = integrator.SimulatedTime;
            Row($"{tolerance:0e0}", Error(error), $"{points.Length}", $"{integrator.SimulatorSteps}", $"{time:F4}", $"{Until / time:F0}");
        }

        Targets();
        Target("Error at a tolerance of 1e-9", "at most 1e-8", Error(error), error <= 1e-8);
        Target("Its simulated time", "at most 0.03", $"{time:F4}", time <= 0.03);
    }
}
