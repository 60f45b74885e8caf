using System.Numerics;

namespace EquationFree.Benchmarks.Survey;

/// <summary>A well-conditioned steady state on a known branch, with a guess near it and a horizon.</summary>
internal sealed record SteadyStart(Curve Curve, double Place, double[] Guess, double Horizon)
{
    /// <summary>The manual asks that nothing grow more than some tenfold in a horizon; this is the logarithm.</summary>
    private const double MostGrowth = 2;

    /// <summary>Every mode changes by at least this share in a horizon, so the state and its stability are well conditioned.</summary>
    private const double LeastChange = 0.05;

    /// <summary>With this many steps in the time scale, RK4 moves no Hopf point by as much as 1e-10.</summary>
    private const double StepsInTimeScale = 200;

    /// <summary>Up to this size it is cheap to test with Newton's method that the guess belongs to the state.</summary>
    private const int MostSizeForNewton = 24;

    /// <summary>Roots that agree to this share of their size are the same root.</summary>
    private const double SameRoot = 1e-6;

    /// <summary>The share of the problems with a stiff solver or few digits whose tolerance takes no account of that.</summary>
    private const double DefaultShare = 0.3;

    /// <summary>Enough places to find the largest rates of a branch.</summary>
    private const int RateSamples = 17;

    /// <summary>Returns null if the state at this place is ill conditioned.</summary>
    /// <param name="draw">The random numbers.</param>
    /// <param name="curve">The branch.</param>
    /// <param name="place">The place of the state.</param>
    /// <param name="wholeBranch">Whether the horizon must suit every other state too.</param>
    public static SteadyStart? Drawn(Draw draw, Curve curve, double place, bool wholeBranch)
    {
        double growth = (wholeBranch ? curve.Places(RateSamples) : [place]).Max(curve.Growth);
        double horizon = Math.Min(curve.TimeScale * draw.LogBetween(0.25, 1.5), MostGrowth / Math.Max(growth, 0.0));
        if (curve.Rates(place).Any(rate => Math.Abs(rate.Real) * horizon < LeastChange))
        {
            return null;
        }

        (double[] state, double parameter) = curve.At(place);
        double share = draw.LogBetween(0.002, 0.05);
        bool staysOnClip = draw.Chance(0.3);
        double[] guess = curve.FreeDirection is { } free
            ? [.. state.Select((value, i) => value + share * state.Min() * free[i])]
            : [.. state.Select((value, i) => value == 0 && staysOnClip ? 0 : curve.Model.Moved(value, i, draw.Around(share)))];
        bool belongs = curve.FreeDirection is not null || state.Length > MostSizeForNewton
            || (Calculus.Root(curve.Model, guess, parameter) is { } root
                && root.Zip(state).All(pair => Math.Abs(pair.First - pair.Second) < SameRoot * curve.Model.Scale[0]));
        return belongs ? new SteadyStart(curve, place, guess, horizon) : null;
    }

    /// <summary>Mounts the model, and returns a solver at the parameter of this state.</summary>
    public SteadyStateSolver Mount(Rig rig)
    {
        double fastest = Curve.Places(RateSamples).SelectMany(Curve.Rates).Max(rate => rate.Magnitude);
        double steps = rig.Kind.Integrator == Integrator.Exact
            ? rig.Draw.OneOf(1, 2, 7, 50)
            : Math.Ceiling(Horizon * Math.Max(fastest, StepsInTimeScale / Curve.TimeScale));
        rig.Mount(Curve.Model, Horizon / steps);
        (double[] state, double parameter) = Curve.At(Place);
        Complex[] rates = Curve.Rates(Place);
        rig.Calibrate(state, parameter, Horizon, state, rates.Max(rate => 1 / (Complex.Exp(rate * Horizon) - 1).Magnitude));

        // A user who knows nothing of the simulator's noise leaves the tolerance at its default, or asks for automatic ones.
        bool keepsDefault = (rig.Kind.IsStiffSolver || rig.Kind.Digits > 0) && rig.Draw.Chance(DefaultShare);
        bool isAutomatic = keepsDefault && (rig.Kind.Digits > 0 || rig.Draw.Chance(0.5));
        if (keepsDefault)
        {
            rig.TightenToDefault(isAutomatic);
        }

        rig.Log?.WriteLine($"Horizon {Horizon * rig.Units.Time}, parameter {parameter}, true rates "
            + string.Join(' ', rates.Select(rate => $"{rate / rig.Units.Time:G5}")));
        rig.Show("guess", rig.Units.ToEngine(Guess), state);
        return new SteadyStateSolver(rig.Simulator(parameter), new SteadyOptions
        {
            Horizon = Horizon * rig.Units.Time,
            RelativeTolerance = rig.Relative,
            AbsoluteTolerance = rig.Absolute,
            AutomaticTolerances = isAutomatic,
        });
    }

    /// <summary>Whether a state of the engine's that is not the one asked for is another steady state of the model.</summary>
    public bool IsAnotherRoot(Rig rig, double[] state) =>
        Curve.FreeDirection is null
        && Calculus.Root(Curve.Model, rig.Units.ToModel(state), Curve.At(Place).Parameter) is { } root
        && rig.Error(state, root) <= Outcome.Allowance
        && rig.Error(rig.Units.ToEngine(root), Curve.At(Place).State) > Outcome.Allowance;
}
