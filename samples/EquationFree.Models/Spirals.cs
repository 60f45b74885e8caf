namespace EquationFree.Models;

/// <summary>
/// Six damped fast rotations about the manifold <c>y[i] = sin((i + 1) x / 4)</c>. Their complex eigenvalues make the
/// plain iteration diverge from order 1.
/// </summary>
public static class Spirals
{
    private const int Size = 12;

    public static ITimestepper Create() => new RungeKuttaTimestepper(
        new TimestepperDescription([new Variable("x"), new Variable("y", Size)])
        {
            Name = "spirals",
            InitialState = [1, .. new double[Size]],
            Parameters = [new("eps", 0.01)],
        },
        Derivative,
        parameters => BuiltInModels.Epsilon(parameters) / 20);

    private static void Derivative(
        ReadOnlySpan<double> state, double time, ReadOnlySpan<double> parameters, Span<double> derivative)
    {
        Span<double> offset = stackalloc double[Size], slope = stackalloc double[Size];
        double x = state[0], slow = -x;
        for (int i = 0; i < Size; i++)
        {
            double wavenumber = (i + 1) / 4.0;
            (double sin, double cos) = Math.SinCos(wavenumber * x);
            offset[i] = state[1 + i] - sin;
            slope[i] = wavenumber * cos;
            slow += 0.5 * offset[i] / Size;
        }

        derivative[0] = slow;
        for (int i = 0; i < Size; i++)
        {
            int pair = i / 2;
            double damping = 1 + (0.4 * pair), frequency = 1 + (1.4 * pair), d = offset[i];
            double turn = frequency * (i % 2 == 0 ? offset[i + 1] : -offset[i - 1]);
            derivative[1 + i] = ((turn - (damping * d) - (0.2 * d * d * d)) / parameters[0]) + (slope[i] * slow);
        }
    }
}
