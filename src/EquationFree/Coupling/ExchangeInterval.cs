namespace EquationFree;

/// <summary>Reconciles the native steps of components with the time between their exchanges.</summary>
internal static class ExchangeInterval
{
    /// <summary>A common multiple beyond this many of the longest native step is a coincidence of digits.</summary>
    private const int LargestMultiple = 100;

    public static double Choose(IReadOnlyList<Component> components, double? given)
    {
        if (given is not double interval)
        {
            return LeastCommonMultiple([.. components.Where(component => component.Description.NativeStep > 0)]);
        }

        Require.Positive(interval, "exchange interval");
        return components.FirstOrDefault(component => !component.Description.CanTake(interval)) is { } misfit
            ? throw new ArgumentException(Invariant(
                $"The exchange interval {interval} is not a multiple of the native step {Describe(misfit)}."))
            : interval;
    }

    private static double LeastCommonMultiple(Component[] components)
    {
        if (components.Length == 0)
        {
            throw new ArgumentException(
                "Give an exchange interval, since no component has a native step. It should be shorter than the time "
                + "in which any linked value changes.");
        }

        double longest = components.Max(component => component.Description.NativeStep);
        double common = Enumerable.Range(1, LargestMultiple).Select(multiple => multiple * longest)
            .FirstOrDefault(interval => components.All(component => component.Description.CanTake(interval)));
        return common > 0 ? common : throw new ArgumentException(
            $"The native steps {string.Join(" and ", components.Select(Describe))} have no "
            + "small common multiple to serve as the exchange interval.");
    }

    private static string Describe(Component component) =>
        Invariant($"{component.Description.NativeStep} of '{component.Name}'");
}
