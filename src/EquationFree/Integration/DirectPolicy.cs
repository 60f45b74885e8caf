namespace EquationFree;

/// <summary>
/// Decides when the simulator's own state may be swapped for its lift, and how long to run it directly until then.
/// </summary>
internal sealed class DirectPolicy(CoarseField coarse, int maxSteps)
{
    /// <summary>
    /// The lift's tolerances within which a state has left the layer. Derived: the errors of both, and one more.
    /// </summary>
    private const double OnManifold = 3;

    /// <summary>A gap that changes by a smaller share is steady. Derived: far below the 98% that a layer loses.</summary>
    private const double SteadyGap = 0.2;

    /// <summary>The relaxation times in a stretch. Derived: a layer of 1e8 tolerances then takes five attempts.</summary>
    private const double Relaxations = 4;

    /// <summary>The bounds of those in steps. Derived: as many as at the step aimed at, and as a cold lift may cost.</summary>
    private const double LeastSteps = Relaxations / StepSearch.Aim, MostSteps = 1000;

    /// <summary>
    /// The first wait, in multiples of what projecting cost in vain. Derived: attempts then add a third at most.
    /// </summary>
    private const double Patience = 3;

    /// <summary>The share by which an observable moves to make headway. Derived: MaxDirectSteps is defined so.</summary>
    private const double Headway = 0.1;

    private double lastGap = double.NaN;
    private bool isSettling;
    private double wait;

    /// <summary>The steps since the observables were last seen to make headway, and their values then.</summary>
    private (double Steps, double[] Observables) idle = (0, []);

    /// <summary>The step of direct runs: the longest that a lift has used, which is known to work.</summary>
    public double Step { get; private set; }

    /// <param name="gap">The distance from the state to its lift, in the lift's tolerances.</param>
    public bool HasLeftLayer(double gap)
    {
        // A gap that no longer changes is the lift's own distance from the manifold, not the layer.
        bool liftMayBeThatFar = coarse.Calibration.FixedOrder is not null || gap * coarse.Calibration.Share < ErrorBudget.OfObservables;
        bool isSteady = Math.Abs(gap - lastGap) < SteadyGap * gap && liftMayBeThatFar;
        isSettling = gap < (1 - SteadyGap) * lastGap;
        lastGap = gap;
        return gap <= OnManifold || isSteady;
    }

    /// <summary>The steps to run before the next attempt; 0 to give up.</summary>
    /// <param name="projected">Whether the attempt led to projective steps.</param>
    /// <param name="point">The lift that it began with.</param>
    /// <param name="advanced">The time that it gained.</param>
    /// <param name="cost">The time that it simulated.</param>
    /// <param name="left">The time still to go.</param>
    public long DirectSteps(bool projected, CoarsePoint point, double advanced, double cost, double left)
    {
        Step = Math.Max(Step, coarse.Model.Step);
        double relaxation = coarse.Model.Scales.Relaxation;
        bool isHopeless = coarse.Budget.IsTooNoisy && left > maxSteps * Step, hasFailed = projected || point.Derivative is null;
        if (hasFailed)
        {
            // Each attempt that does not pay makes the next one wait longer, so that attempts cost a bounded share.
            wait = advanced > cost ? 0 : Math.Max(2 * wait, (projected ? Patience : 1) * cost);
            wait = left < Patience * cost ? left + Step : wait;
            lastGap = double.NaN;
            isSettling = false;
            coarse.Calibration.Reset();
        }

        double layer = Math.Clamp(Relaxations / relaxation, LeastSteps, MostSteps);
        double steps = Math.Ceiling(Math.Max(layer, hasFailed ? wait / Step : 0));
        steps = Math.Min(steps, Math.Min(maxSteps, Math.Ceiling(left / Step) + 1));
        double[] now = point.Observables;
        bool madeHeadway = projected || isSettling || idle.Observables.Length == 0
            || now.Zip(idle.Observables).Any(pair => Math.Abs(pair.First - pair.Second) > Headway * Math.Abs(pair.Second));
        idle = madeHeadway ? (0, now) : idle;
        bool givesUp = isHopeless || idle.Steps >= maxSteps;
        idle.Steps += steps;
        return givesUp ? 0 : (long)steps;
    }
}
