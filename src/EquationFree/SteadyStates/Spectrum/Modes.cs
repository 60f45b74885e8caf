namespace EquationFree;

/// <summary>An eigenvalue with its multiplier and its place in <see cref="Spectrum.Rates"/>.</summary>
internal sealed record Mode(int Index, Complex Multiplier, double MultiplierError, double Growth, double Residual)
{
    /// <summary>Whether it is known which side of the axis it is on.</summary>
    public bool IsSure => Math.Abs(Growth) > Residual;
}

/// <summary>
/// The distinct eigenvalues of a point on a branch, largest real part first. Arnoldi's method finds the copies of a
/// multiple eigenvalue at some points and not at others, so copies cannot be counted.
/// </summary>
internal sealed class Modes
{
    private readonly List<Mode> modes = [];

    /// <summary>The count of unstable eigenvalues, with such copies as were found.</summary>
    private readonly int withCopies;

    public Modes(IEnumerable<Mode> all)
    {
        foreach (Mode mode in all)
        {
            withCopies += mode.Growth > 0 ? 1 : 0;
            if (!modes.Exists(other =>
                (other.Multiplier - mode.Multiplier).Magnitude <= other.MultiplierError + mode.MultiplierError))
            {
                modes.Add(mode);
            }
        }

        Unstable = modes.Count(mode => mode.Growth > 0);
    }

    public int Unstable { get; private set; }

    public bool AreSure => modes.TrueForAll(mode => mode.IsSure);

    /// <summary>The last one stands for those beyond it.</summary>
    public Mode this[int place] => modes[Math.Min(place, modes.Count - 1)];

    /// <summary>
    /// An eigenvalue that stays within its error of the axis is held to stay on its side, or noise would make an event
    /// of every step.
    /// </summary>
    public void Follow(Modes before)
    {
        if (!AreSure && !before.AreSure)
        {
            Unstable = Math.Clamp(
                before.Unstable, modes.Count(mode => mode.IsSure && mode.Growth > 0),
                modes.Count(mode => !mode.IsSure || mode.Growth > 0));
        }
    }

    /// <summary>Whether some unstable eigenvalue here is nearest to a stable one there, and so has crossed the axis.</summary>
    public bool HasCrossedSince(Modes other) =>
        modes.Exists(mode => mode.IsSure && mode.Growth > 0 && other.Nearest(mode).Growth < 0);

    /// <summary>Whether the counts differ only as one point lists a copy of a multiple eigenvalue, and the other does not.</summary>
    public bool DiffersOnlyInCopies(Modes other) => AreSure && other.AreSure && IsMatchedBy(other) && other.IsMatchedBy(this);

    /// <summary>Whether the count has changed by this much. Two eigenvalues that meet count as one, so copies may count too.</summary>
    public bool DiffersBy(int change, Modes before) => Unstable - before.Unstable == change
        || withCopies - before.withCopies == change || (change == 0 && DiffersOnlyInCopies(before));

    /// <summary>Whether every unstable eigenvalue here has a twin there, much nearer than any is to the axis.</summary>
    private bool IsMatchedBy(Modes other)
    {
        double gap = modes.Min(mode => Math.Abs(mode.Multiplier.Magnitude - 1));
        return modes.TrueForAll(mode =>
            mode.Growth <= 0 || (other.Nearest(mode).Multiplier - mode.Multiplier).Magnitude < gap / 2);
    }

    private Mode Nearest(Mode to) => modes.MinBy(mode => (mode.Multiplier - to.Multiplier).Magnitude)!;
}
