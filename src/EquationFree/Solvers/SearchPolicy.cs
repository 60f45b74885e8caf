namespace EquationFree;

/// <summary>How hard a search looks for directions to which the residual hardly responds.</summary>
internal enum SlowModes
{
    /// <summary>Not at all.</summary>
    Skip,

    /// <summary>In full above a power of 1. At 1, where they are least magnified, only if something points to one.</summary>
    OnSuspicion,

    /// <summary>In full at every power.</summary>
    Always,
}

/// <summary>How the Jacobian is taken to depend on the point.</summary>
internal enum JacobianModel
{
    /// <summary>Not at all. A product that was measured far away just counts for less.</summary>
    Constant,

    /// <summary>As a cubic in the offset from the iterate; see <see cref="PairSites"/>.</summary>
    Cubic,
}

/// <summary>All the settings of a <see cref="RootSearch"/>. They are fixed for its life.</summary>
/// <param name="History">The most products of the Jacobian that are kept.</param>
/// <param name="SlowModes">When to look for slow directions.</param>
/// <param name="JacobianModel">How the Jacobian depends on the point.</param>
/// <param name="Eta">The η of the plain map <c>v ← v − η^p L(v)</c>.</param>
/// <param name="ErrorTarget">The error ÷ tolerance that an uncorrected iterate must reach, as far as noise allows. A corrected
/// one needs only 1, since it is mostly much closer than its estimate.</param>
/// <param name="CountsInheritedNoise">Whether the noise floor counts what the free values inherit from noisy held ones.</param>
internal sealed record SearchPolicy(
    int History, SlowModes SlowModes, JacobianModel JacobianModel = JacobianModel.Constant,
    double Eta = 1, double ErrorTarget = 1, bool CountsInheritedNoise = true);
