namespace EquationFree.Models;

/// <summary>The models that a job file can name.</summary>
public static class BuiltInModels
{
    private static readonly OrderedDictionary<string, Func<ITimestepper>> Makers = new(StringComparer.Ordinal)
    {
        ["michaelis-menten"] = () => MichaelisMenten.Create(),
        ["davis-skodje"] = DavisSkodje.Create,
        ["five-variable"] = FiveVariable.Create,
        ["hydrogen-oxygen"] = HydrogenOxygen.Create,
        ["spirals"] = Spirals.Create,
        ["wide-spectrum"] = () => WideSpectrum.Create(),
        ["lattice"] = () => Lattice.Create(),
        ["fitzhugh-nagumo"] = () => FitzHughNagumo.Create(),
        ["fitzhugh-nagumo-lattice"] = () => FitzHughNagumo.CreateLattice(100),
    };

    public static IReadOnlyList<string> Names => Makers.Keys;

    /// <summary>The model of that name, or null.</summary>
    public static ITimestepper? Find(string name) => Makers.GetValueOrDefault(name)?.Invoke();

    /// <summary>The ratio of time scales, which every model that has one lists as its first parameter.</summary>
    internal static double Epsilon(ReadOnlySpan<double> parameters) => parameters[0] > 0
        ? parameters[0]
        : throw new SimulatorException("The parameter eps must be positive.");
}
