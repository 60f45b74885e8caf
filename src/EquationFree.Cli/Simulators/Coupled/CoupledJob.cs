namespace EquationFree.Cli;

/// <summary>
/// A <c>[simulator]</c> made of <c>components</c>. Its keys are those of docs/coupling.md. Each worker has its own copy
/// of every component.
/// </summary>
internal sealed class CoupledJob
{
    private readonly Job job;
    private readonly Section keys, links;
    private readonly ComponentSection[] components;
    private readonly double? interval;
    private readonly bool checksExchange;

    private CoupledJob(Job job)
    {
        (this.job, keys) = (job, job["simulator"]);
        Section tables = keys["components"]!.Section();
        links = keys.Require("links", """{ fast.x = "slow.x" }""").Section();
        interval = keys["exchange_interval"]?.Positive();
        checksExchange = keys["exchange_check"]?.Flag() ?? true;
        Order = keys["exchange_order"]?.Whole() ?? 1;
        if (Order is not (1 or 2))
        {
            throw keys["exchange_order"]!.Expected("1 or 2");
        }

        foreach (Section section in new[] { links, job["parameters"], job.Open("state") })
        {
            DottedNames.Flatten(section, tables);
        }

        components = tables.Settings.Count > 0
            ? [.. tables.Settings.Select(pair => new ComponentSection(job, pair.Key, pair.Value, links))]
            : throw keys["components"]!.Error("Give each component a table, such as [simulator.components.fast].");
        foreach ((string name, Setting value) in job["parameters"].Settings.Concat(job["state"].Settings))
        {
            if (links[name] is { } link)
            {
                throw value.Error($"This value would not be used, since a link feeds it from {Wording.Quote(link.Text())}.");
            }
        }
    }

    public int Order { get; }

    /// <summary>Whether the workers exchange at twice the interval for now.</summary>
    public bool IsDoubled { get; set; }

    public IReadOnlyList<ComponentCost> Costs => [.. components.Select(component => component.Cost)];

    public static Func<CancellationToken, ITimestepper>[] Read(Job job)
    {
        CoupledJob coupled = job.Coupling = new CoupledJob(job);
        return [.. Enumerable.Range(0, coupled.components.Max(component => component.Ways))
            .Select<int, Func<CancellationToken, ITimestepper>>(way => token => coupled.Open(way, token))];
    }

    /// <summary>The job's workers, in the form that makes an integration estimate the error of exchanging.</summary>
    public ITimestepper ForIntegration(ITimestepper pool) => checksExchange ? new CoupledPool(pool, this) : pool;

    /// <summary>For a command that makes no such estimate.</summary>
    /// <param name="summary">Gets the warning.</param>
    /// <param name="whole">The coupled simulator.</param>
    /// <param name="results">What the error is in.</param>
    public void WarnOfExchange(Summary summary, TimestepperDescription whole, string results)
    {
        if (checksExchange)
        {
            summary.Warn($"No tolerance covers the error that exchanging only every {Figure.Exact(whole.NativeStep)} puts "
                + $"into {results}. To see it, run again with another simulator.exchange_interval. "
                + "With simulator.exchange_check = false this is not said.");
        }
    }

    private Whole Open(int way, CancellationToken token)
    {
        List<ITimestepper> parts = [];
        try
        {
            foreach (ComponentSection component in components)
            {
                parts.Add(component.Open(way, token));
            }

            // Workers are opened side by side.
            lock (components)
            {
                ITimestepper whole = Join(parts);
                KeepInitialStates(whole.Description, parts);
                return new Whole((IExchanging)whole, parts, this);
            }
        }
        catch
        {
            Whole.Close(parts);
            throw;
        }
    }

    private ITimestepper Join(List<ITimestepper> parts)
    {
        var coupling = new CouplingBuilder(Wording.Suggest);
        foreach ((ComponentSection component, ITimestepper part) in components.Zip(parts))
        {
            component.AddTo(coupling, part);
        }

        foreach ((string target, Setting source) in links.Settings)
        {
            source.Blame(() => coupling.Link(source.Text(), target));
        }

        ITimestepper whole;
        try
        {
            whole = coupling.Build(interval, Order);
        }
        catch (ArgumentException error) when (error.Message.Contains("exchange interval", StringComparison.Ordinal))
        {
            throw keys["exchange_interval"]?.Error(error)
                ?? keys.Place.Error($"{keys.KeyOf("exchange_interval")} is missing. {error.Message}");
        }
        catch (ArgumentException error)
        {
            throw keys["links"]!.Error(error);
        }

        return components.SelectMany(component => component.StandIns)
            .Intersect(whole.Description.Parameters.Select(parameter => parameter.Name)).FirstOrDefault() is { } unfed
            ? throw keys["links"]!.Error($"The parameter {Wording.Quote(unfed)} has no link, and no value in [parameters].")
            : whole;
    }

    /// <summary>The whole has an initial state only if every component has one. Those there are go into [state].</summary>
    private void KeepInitialStates(TimestepperDescription whole, List<ITimestepper> parts)
    {
        Section state = job["state"];
        foreach ((ComponentSection component, ITimestepper part) in components.Zip(parts))
        {
            TimestepperDescription own = part.Description;
            foreach (Variable variable in whole.InitialState.IsEmpty && !own.InitialState.IsEmpty ? own.Variables : [])
            {
                string name = $"{component.Name}.{variable.Name}";
                if (whole.TryFind(name, out _, out _) && state[name] is null && own.TryFind(variable.Name, out int at, out _))
                {
                    Setting Given(object value) => new(state.KeyOf(name), state.Place, value);
                    state.Settings[name] = Given(own.InitialState.Slice(at, variable.Size).Select(v => Given(v)).ToList());
                }
            }
        }
    }

    /// <summary>A coupling that ends its components with itself.</summary>
    private sealed class Whole(IExchanging coupling, List<ITimestepper> parts, CoupledJob job) : ITimestepper, IDisposable
    {
        public TimestepperDescription Description => coupling.Description;

        private ITimestepper Doubled => field ??= coupling.AtTwiceTheInterval();

        public static void Close(List<ITimestepper> parts) => parts.ForEach(part => (part as IDisposable)?.Dispose());

        public double? Advance(Burst burst, Span<double> states, CancellationToken cancellationToken = default) =>
            (job.IsDoubled ? Doubled : coupling).Advance(burst, states, cancellationToken);

        public void Dispose() => Close(parts);
    }
}
