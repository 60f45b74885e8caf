using EquationFree;
using EquationFree.Models;
using MathNet.Numerics.OdeSolvers;

namespace OwnIntegrator;

/// <summary>
/// Puts the lift inside Math.NET's Runge–Kutta, on the Davis–Skodje model, whose slow solution is z = 3 exp(−t).
/// </summary>
public static class Program
{
    public static (double End, double SimulatedTime) Integrate()
    {
        var lifter = new Lifter(DavisSkodje.Create(), Observables.Named("z"), new LiftOptions { Order = 2 });
        var coarse = new CoarseTimestepper(lifter);
        double[] path = RungeKutta.FourthOrder(
            3, 0, 4, 41, (time, z) => coarse.Derivative([z], time, parameters: [1e-5])[0]);
        return (path[^1], lifter.SimulatedTime);
    }

    public static void Main()
    {
        (double end, double simulatedTime) = Integrate();
        Console.WriteLine($"z(4) = {end:F7}; exactly {3 * Math.Exp(-4):F7}. Simulated time: {simulatedTime:G2}, not 4.");
    }
}
