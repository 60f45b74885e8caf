namespace EquationFree;

/// <summary>
/// Makes timesteppers from functions in this process. Variables are spelt <c>x</c> for a scalar and <c>rho[100]</c>
/// for a field. A function refuses a state by returning NaN or by throwing <see cref="StateRefusedException"/>.
/// </summary>
public static class Timestepper
{
    /// <summary>Wraps <c>(state, time, step)</c>, which advances the state in place.</summary>
    public static ITimestepper Create(IEnumerable<string> variables, Action<double[], double, double> advance)
    {
        ArgumentNullException.ThrowIfNull(advance);
        return Create(new TimestepperDescription(variables), (state, time, step, _) => advance(state, time, step));
    }

    /// <summary>Wraps <c>(state, time, step)</c>, which returns the advanced state.</summary>
    public static ITimestepper Create(IEnumerable<string> variables, Func<double[], double, double, double[]> advance)
    {
        ArgumentNullException.ThrowIfNull(advance);
        return Create(new TimestepperDescription(variables), (state, time, step, _) => advance(state, time, step));
    }

    /// <summary>Wraps <c>(state, time, step, parameters)</c>, which advances the state in place.</summary>
    public static ITimestepper Create(TimestepperDescription description, Action<double[], double, double, double[]> advance)
    {
        ArgumentNullException.ThrowIfNull(advance);
        return Create(description, (state, time, step, parameters) =>
        {
            advance(state, time, step, parameters);
            return state;
        });
    }

    /// <summary>Wraps <c>(state, time, step, parameters)</c>, which returns the advanced state.</summary>
    public static ITimestepper Create(
        TimestepperDescription description, Func<double[], double, double, double[], double[]> advance)
    {
        ArgumentNullException.ThrowIfNull(description);
        ArgumentNullException.ThrowIfNull(advance);
        return new DelegateTimestepper(description, advance);
    }

    /// <summary>Integrates a right-hand side by classical RK4 in equal substeps.</summary>
    /// <param name="description">The variables and parameters.</param>
    /// <param name="rightHandSide">The time derivative.</param>
    /// <param name="longestSubstep">A bound on the substeps; it must resolve the fastest time scale.</param>
    public static ITimestepper FromRightHandSide(
        TimestepperDescription description, RightHandSide rightHandSide, double longestSubstep)
    {
        ArgumentNullException.ThrowIfNull(description);
        ArgumentNullException.ThrowIfNull(rightHandSide);
        Require.Positive(longestSubstep, "longest substep");
        return new RungeKuttaTimestepper(description, rightHandSide, _ => longestSubstep);
    }

    /// <summary>
    /// Declares bounds. No analysis sends the simulator a state outside them or returns one, and an answer that lies beyond
    /// them has the status <c>OutOfBounds</c>. The result does not own the simulator, and so does not dispose it.
    /// </summary>
    /// <param name="timestepper">The simulator.</param>
    /// <param name="name">A variable, a whole field, or an element such as <c>rho[3]</c>.</param>
    /// <param name="lower">The least value; may be negative infinity.</param>
    /// <param name="upper">The largest.</param>
    /// <exception cref="ArgumentException">There is no such variable, or no value between the bounds.</exception>
    public static ITimestepper WithBounds(
        this ITimestepper timestepper, string name, double lower, double upper = double.PositiveInfinity)
    {
        ArgumentNullException.ThrowIfNull(timestepper);
        return DeclaredTimestepper.Declare(timestepper, (name, range => range with { Lower = lower, Upper = upper }));
    }

    /// <summary>
    /// Declares an angle, which the simulator may wrap into any range. Results are not wrapped, unless it also has bounds that
    /// span the period. The result does not own the simulator, and so does not dispose it.
    /// </summary>
    /// <param name="timestepper">The simulator.</param>
    /// <param name="name">A variable, a whole field, or an element such as <c>th[3]</c>.</param>
    /// <param name="period">A whole turn, such as 2π or 360.</param>
    /// <exception cref="ArgumentException">There is no such variable, or the period is not positive.</exception>
    public static ITimestepper WithPeriod(this ITimestepper timestepper, string name, double period)
    {
        ArgumentNullException.ThrowIfNull(timestepper);
        Require.Positive(period, "period");
        return DeclaredTimestepper.Declare(timestepper, (name, range => range with { Period = period }));
    }
}
