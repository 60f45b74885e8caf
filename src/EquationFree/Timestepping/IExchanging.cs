namespace EquationFree;

/// <summary>A simulator whose parts exchange values once in each native step, which makes an error of its own.</summary>
internal interface IExchanging : ITimestepper
{
    /// <summary>The order of that error in the interval.</summary>
    int Order { get; }

    /// <summary>The same parts, exchanging half as often.</summary>
    ITimestepper AtTwiceTheInterval();
}
