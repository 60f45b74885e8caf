namespace EquationFree.Models;

/// <summary>The model of Davis and Skodje (1999), whose slow manifold is exactly <c>y = z / (1 + z)</c>.</summary>
public static class DavisSkodje
{
    public static ITimestepper Create() => new RungeKuttaTimestepper(
        new TimestepperDescription(
            ["z", "y"])
        { Name = "davis-skodje", InitialState = [1, 0], Parameters = [new("eps", 0.01)] },
        (state, _, parameters, derivative) =>
        {
            double z = state[0], y = state[1];
            derivative[0] = -z;
            derivative[1] = (((z / (1 + z)) - y) / parameters[0]) - (z / ((1 + z) * (1 + z)));
        },
        parameters => BuiltInModels.Epsilon(parameters) / 20);
}
