namespace EquationFree.Tests;

/// <summary>
/// Expected values that have no closed form. The programs in tests/reference compute them without the product, and
/// <see cref="ReferenceTests"/> holds the two together.
/// </summary>
internal static class Reference
{
    /// <summary>x(6) of the enzyme from (1, 0) at ε = 1e-4.</summary>
    public const double EnzymeEnd = 0.120030559295242;

    /// <summary>The enzyme's manifold at x = 1, and how far above it the roots of orders 0 to 4 lie at a step of ε/2.</summary>
    public static readonly (double Eps, double Manifold, double[] Offsets)[] EnzymeTable =
    [
        (0.04, 0.50123465024273132, [-1.9631e-3, 7.5488e-6, 3.2092e-8, -1.5143e-9, 1.9884e-11]),
        (0.02, 0.50062112852631781, [-9.8512e-4, 1.9208e-6, 3.9415e-9, -9.6992e-11, 6.6478e-13]),
        (0.01, 0.50031152780814296, [-4.9346e-4, 4.8447e-7, 4.8808e-10, -6.1366e-12, 2.1481e-14]),
    ];

    /// <summary>Hydrogen and oxygen a millisecond after ignition.</summary>
    public static readonly double[] Burning =
        [2.006864540e-7, 5.807675347e-9, 1.708047356e-8, 6.250746402e-9, 1.330840221e-8, 9.752314077e-7, 3.223219508e-11];

    /// <summary>The largest relative distance from that state of the roots of orders 0 to 3, at a step of 2e-6.</summary>
    public static readonly double[] RadicalErrors = [6.28e-2, 1.79e-3, 6.61e-5, 2.96e-6];

    /// <summary>Robertson's problem at time 40.</summary>
    public static readonly double[] RobertsonEnd = [0.7158270687, 9.185534765e-6, 0.2841637457];

    public static readonly double[] FiveVariableManifold = [-790.2, -791.2, -812.2, 12.8, 412.8];

    /// <summary>The largest distance from that point of the roots of orders 0 to 2, at a step of 2e-4.</summary>
    public static readonly double[] FiveVariableErrors = [4.33e-3, 3.59e-5, 6.27e-9];

    /// <summary>The first slaved value of a benchmark problem's root.</summary>
    public static readonly (string Name, int Order, double First)[] BenchmarkRoots =
    [
        ("michaelis-menten", 3, 0.5003115278015814),
        ("spirals", 2, 0.24740400785449423),
        ("wide-spectrum", 1, 0.014999419256045362),
    ];

    /// <summary>The events of the FitzHugh–Nagumo front on 200 cells.</summary>
    public static readonly (double Hopf, double Frequency, double Fold) Front = (0.018286, 0.04753, 0.94441);

    /// <summary>Their limits as the cells shrink.</summary>
    public static readonly (double Hopf, double Fold) FrontLimit = (0.018317, 0.94462);
}
