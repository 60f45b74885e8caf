namespace EquationFree.Cli;

/// <summary>The keys of a section that set the engine's options.</summary>
internal sealed class OptionKeys<TOptions>(Section section)
{
    private readonly List<(Setting Key, Func<TOptions, TOptions> Apply)> given = [];

    /// <summary>Reads a key now, if it is given, so that a wrong type is found before a simulator is started.</summary>
    public void Add<T>(string name, Func<Setting, T> read, Func<TOptions, T, TOptions> apply)
    {
        if (section[name] is { } key)
        {
            T value = read(key);
            given.Add((key, all => apply(all, value)));
        }
    }

    public TOptions Over(TOptions start) => given.Aggregate(start, (all, option) => option.Apply(all));

    /// <summary>Creates an object from the options. If the engine refuses them, the error names the key at fault.</summary>
    /// <param name="start">The options without the keys.</param>
    /// <param name="create">Checks its options, and costs no simulator step.</param>
    public T Create<T>(TOptions start, Func<TOptions, T> create)
    {
        try
        {
            return create(Over(start));
        }
        catch (ArgumentException)
        {
            // The engine knows what is allowed but not where it was written, so add one key at a time until it objects.
            create(start);
            foreach ((Setting key, Func<TOptions, TOptions> apply) in given)
            {
                key.Blame(() => create(start = apply(start)));
            }

            throw;
        }
    }
}
