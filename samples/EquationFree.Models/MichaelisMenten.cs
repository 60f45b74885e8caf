namespace EquationFree.Models;

/// <summary>Enzyme kinetics: <c>x' = −x + (x + κ − λ) y</c>, <c>ε y' = x − (x + κ) y</c>.</summary>
public static class MichaelisMenten
{
    /// <param name="substeps">RK4 substeps in a time of ε.</param>
    public static ITimestepper Create(int substeps = 20) => new RungeKuttaTimestepper(
        new TimestepperDescription(["x", "y"])
        {
            Name = "michaelis-menten",
            InitialState = [1, 0],
            Parameters = [new("eps", 0.01), new("kappa", 1), new("lam", 0.5)],
        },
        (state, _, parameters, derivative) =>
        {
            double x = state[0], y = state[1], eps = parameters[0], kappa = parameters[1], lam = parameters[2];
            derivative[0] = -x + ((x + kappa - lam) * y);
            derivative[1] = (x - ((x + kappa) * y)) / eps;
        },
        parameters => BuiltInModels.Epsilon(parameters) / substeps);
}
