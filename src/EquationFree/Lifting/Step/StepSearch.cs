namespace EquationFree;

/// <summary>
/// Finds a step in which the slowest slaved direction relaxes by about half. It comes from below, since a long step may cost
/// hours, and assumes nothing of the unit of time. Once anything relaxes, a power iteration on the slaved values leaves only the
/// slowest direction of a change, and its relaxation gives the next step to try.
/// </summary>
internal sealed class StepSearch(LiftMap map, Linearization at, RelaxationProbe probe, double least, double longest)
{
    /// <summary>The relaxation that a step aims at. Derived: noise grows as <c>1 ÷ r^p</c> below it, and bias above it.</summary>
    public const double Aim = 0.5;

    /// <summary>
    /// The most by which one step exceeds the last. Derived: a loss of <c>Aim ÷ LongestLeap</c> is the least that shows in the
    /// change of a value with five digits.
    /// </summary>
    public const double LongestLeap = 100;

    /// <summary>No simulator is taken to refuse this step as too short. Empirical: twelve days, in seconds.</summary>
    public const double LongestMinimum = 1e6;

    /// <summary>The first step. Empirical: AutomaticLiftTests.The_unit_of_time_does_not_matter.</summary>
    private const double Shortest = 1e-21;

    /// <summary>The least share of the clock's reading that a step may be. Derived: 500 units of its last digit.</summary>
    private const double ClockResolution = 1e-13;

    /// <summary>A relaxation that ends the search. Derived: less than doubling the step would reach <see cref="Aim"/>.</summary>
    private const double Enough = 0.3;

    /// <summary>The least loss that counts as a response. Derived: ten times what rounding to five digits does.</summary>
    private const double Noticeable = 0.1;

    /// <summary>
    /// The least leap while values fill from zero. Their changes then grow by a share that no step alters. Empirical: the most
    /// that AutomaticLiftTests.Growth_from_a_start_that_repels_is_not_leapt_over allows.
    /// </summary>
    private const double FillingLeap = 5;

    /// <summary>
    /// The least leap after anything has relaxed. Derived: from a relaxation below <see cref="Enough"/> it leaves the multiplier
    /// above <c>0.7^4 ≈ (1 − Aim)²</c>.
    /// </summary>
    private const double LeastLeap = 4;

    /// <summary>
    /// Two relaxations that differ by less than this share are one. Empirical: among many close rates, one step's is much like
    /// the next's (StepSearchTests.Few_digits_do_not_hide_the_slowest_rate).
    /// </summary>
    private const double Unchanged = 0.05;

    /// <summary>
    /// A change of n values is gone when this share ÷ √n is left. Derived: one direction holds about 1 ÷ √n of a random change,
    /// so about this share of hidden directions is missed. <see cref="StepAdaptation"/> finds those.
    /// </summary>
    private const double Gone = 0.05;

    /// <summary>Derived: <c>(1 − Aim)^8</c> is <see cref="Gone"/> for 160 values.</summary>
    private const int MostIterations = 8;

    /// <summary>A relaxation that is none at all. Derived: a thousand times the rounding of a change of 1%.</summary>
    private const double Conserved = 1e-11;

    /// <summary>
    /// The least motion of the observables that is believed, as a share of their size. Derived: a unit of a fifth digit.
    /// </summary>
    private const double VisibleMotion = 1e-4;

    /// <summary>
    /// A motion that puts the step on the slow time scale. Derived: <c>Aim × TimeScaleSeparation.Weak</c>.
    /// </summary>
    private const double SlowMotion = Aim * TimeScaleSeparation.Weak;

    /// <summary>
    /// Observables that have moved by this share of their size may be settling, if they moved by a thirtieth of it before.
    /// Empirical: AutomaticLiftTests.Simulators_with_nothing_fast_end_the_search.
    /// </summary>
    private const double SettlingMotion = 0.3, MotionBeforeSettling = 0.01;

    /// <summary>The size of observables that are zero, in tolerances. Derived: <c>1 ÷ MotionBeforeSettling</c>.</summary>
    private const double LeastSize = 100;

    /// <summary>A multiplier that shows the step to be too long. Derived: <c>e^−3</c>, four times the step aimed at.</summary>
    private const double Overshot = 0.05;

    public double Find()
    {
        // A late clock cannot register a step much shorter than its resolution.
        double step = map.RoundStep(Math.Max(least, Math.Max(Shortest, ClockResolution * Math.Abs(map.Time))));
        bool isLeast = map.NativeStep > 0 || least > 0;
        RelaxationSample? first;
        while ((first = probe.Measure(step)) is null)
        {
            // Some simulators refuse steps that are too short.
            if (!at.HasBudget || map.NativeStep > 0 || step >= Math.Min(LongestMinimum, map.RoundStep(longest)))
            {
                return step;
            }

            (isLeast, step) = (true, Next(step, LongestLeap));
        }

        return Climb(first, isLeast || first.Motion > VisibleMotion);
    }

    /// <summary>
    /// Whether the observables move much, but less than in proportion to the step, and so have begun to settle.
    /// </summary>
    private static bool ObservablesSettle(RelaxationSample now, RelaxationSample before)
    {
        double size = Math.Max(now.Size, LeastSize);
        return now.Moved > SettlingMotion * size && before.Moved > MotionBeforeSettling * size
            && now.Moved < before.Moved * Math.Sqrt(now.Step / before.Step);
    }

    /// <summary>Whether a value has lost part of its change, or none has kept it.</summary>
    private static bool Responds(RelaxationSample now) =>
        !now.IsFilling && (!now.KeepsAny || now.Kept.Any(kept => Math.Abs(kept) < 1 - Noticeable));

    /// <summary>
    /// The factor that would bring the quickest of the values that still keep their change to <see cref="Aim"/>. A gain counts
    /// as far as it is new, since a value that others fill gains in a step of any length.
    /// </summary>
    private static double Leap(RelaxationSample now, RelaxationSample before)
    {
        double response = now.Kept
            .Select((kept, i) => !RelaxationSample.IsWhole(kept) ? 0 : kept < 1 ? 1 - kept : kept - Math.Max(1, before.Kept[i]))
            .Aggregate(now.KeepsAny ? 0.0 : 1, double.MaxNumber);
        return Math.Max(Aim / response, now.IsFilling ? FillingLeap : 1);
    }

    /// <summary>Lengthens the step until anything relaxes.</summary>
    /// <param name="first">The sample of the shortest step that the simulator takes.</param>
    /// <param name="mayRelaxAtOnce">Whether that step may be long enough for anything to relax.</param>
    private double Climb(RelaxationSample first, bool mayRelaxAtOnce)
    {
        bool hasHiddenResponse = false;
        for (RelaxationSample now = first, before = first; ;)
        {
            double factor = Leap(now, before);
            if (Responds(now))
            {
                bool isBelieved = mayRelaxAtOnce
                    ? probe.Multiplier > 0 || Vectors.Largest(probe.Point[map.Held..]) > 0
                    : now.Step > first.Step && probe.Resolves(first.Step);
                if (isBelieved)
                {
                    return FollowSlowest(hasHiddenResponse ? StepBack(now, first.Step) : now);
                }

                // A simulator may set its slaved values from the observables, in a step of any length.
                if (!now.KeepsAny && now.Motion > VisibleMotion)
                {
                    return now.Step;
                }

                factor = LongestLeap;
            }

            // Values that fill one another, or grow from a start that repels, may do so for longer than they take to relax.
            hasHiddenResponse = now.IsFilling && probe.Relaxation >= Enough && now.Motion > VisibleMotion;
            factor = hasHiddenResponse ? FillingLeap : factor;
            if (ObservablesSettle(now, before) || MeasureNext(now, factor, keepsChange: false) is not { } next)
            {
                return now.Step;
            }

            (before, now) = (now, next);
        }
    }

    /// <summary>
    /// A sample from below again, now that the values have their sizes. From above, a step that is too long may not show, since
    /// a change that shifts the observables stays in part.
    /// </summary>
    private RelaxationSample StepBack(RelaxationSample now, double shortest) =>
        probe.Measure(map.RoundStep(Math.Max(shortest, now.Step / LongestLeap))) ?? now;

    /// <summary>
    /// Lengthens the step until the slowest direction relaxes. If that direction proves to be conserved, or as slow as the
    /// observables, the step is the last in which anything else relaxed.
    /// </summary>
    private double FollowSlowest(RelaxationSample now)
    {
        double fallback = now.Step;
        for (int stalls = 0; ;)
        {
            if (AllRelax(now.Step))
            {
                return Shortened(now.Step);
            }

            (RelaxationSample before, double was, double multiplier) = (now, probe.Relaxation, probe.Multiplier);
            bool isSlow = now.Motion > SlowMotion || (now.Motion > VisibleMotion && now.Motion > was);
            double factor = Math.Max(Aim / was, LeastLeap);
            if (isSlow || was < Conserved || stalls == 2 || MeasureNext(now, factor, keepsChange: true) is not { } next)
            {
                return fallback;
            }

            // Relaxation grows in proportion to the step, unless it is noise or a shift along the manifold. It also fails to
            // if it came from remains of quicker directions, but the longest leap leaves none of those.
            now = next;
            bool hasStalled = was < Aim / LongestLeap
                ? probe.Relaxation < was * Math.Sqrt(now.Step / before.Step)
                : double.Hypot(probe.Relaxation - was, probe.Multiplier - multiplier) < Unchanged * was;
            stalls = hasStalled ? stalls + 1 : 0;
            fallback = !hasStalled && probe.Relaxation > Math.Max(Noticeable, now.Motion) ? now.Step : fallback;
        }
    }

    /// <summary>Iterates until the change is gone, or what is left of it relaxes too little.</summary>
    private bool AllRelax(double step)
    {
        double left = probe.Multiplier, gone = map.Free == 1 ? double.PositiveInfinity : Gone / Math.Sqrt(map.Free);
        for (int k = 1; k < MostIterations && probe.Relaxation >= Enough && left > gone && probe.TryIterate(step); k++)
        {
            left *= probe.Multiplier;
        }

        return !(probe.Relaxation < Enough);
    }

    /// <summary>A leap, or the first step that the simulator took, may have gone far beyond what is needed.</summary>
    private double Shortened(double step)
    {
        while (probe.Multiplier < Overshot)
        {
            // A multiplier of e^(−λH) gives the step 1 ÷ λ. Noise only makes the multiplier larger, and the cut smaller.
            double shorter = map.RoundStep(step / Math.Min(-Math.Log(probe.Multiplier), 1 / Overshot));
            if (shorter >= step || shorter < Math.Max(least, Shortest * Overshot / LongestLeap)
                || probe.Measure(shorter) is null || !AllRelax(shorter))
            {
                break;
            }

            step = shorter;
        }

        return step;
    }

    private RelaxationSample? MeasureNext(RelaxationSample now, double factor, bool keepsChange)
    {
        // A leap must not go far into the slow time scale.
        double step = Next(now.Step, Math.Min(factor, Math.Max(FillingLeap, 2 * SlowMotion / now.Motion)));
        return step > now.Step ? probe.Measure(step, keepsChange) : null;
    }

    private double Next(double step, double factor) =>
        map.RoundStep(Math.Min(step * Math.Clamp(factor, 2, LongestLeap), longest));
}
