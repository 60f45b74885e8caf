namespace EquationFree.Cli;

/// <summary>A folder of samples/, as the project file embeds it.</summary>
internal sealed class Sample
{
    private readonly SortedDictionary<string, string> resources = new(StringComparer.Ordinal);

    private Sample(string name) => Name = name;

    public string Name { get; }

    /// <summary>Paths within the folder.</summary>
    public IEnumerable<string> Files => resources.Keys;

    /// <summary>The comment that opens the job file.</summary>
    public IEnumerable<string> Introduction
    {
        get
        {
            using var job = new StreamReader(Open("job.toml"));
            while (job.ReadLine() is ['#', .. var line])
            {
                yield return line.StartsWith(' ') ? line[1..] : line;
            }
        }
    }

    public string Description => Introduction.FirstOrDefault("");

    public static IReadOnlyList<Sample> All()
    {
        SortedDictionary<string, Sample> samples = new(StringComparer.Ordinal);
        foreach (string resource in typeof(Sample).Assembly.GetManifestResourceNames())
        {
            if (resource.Replace('\\', '/').Split('/', 3) is ["samples", string name, string file])
            {
                samples.TryAdd(name, new Sample(name));
                samples[name].resources[file] = resource;
            }
        }

        return [.. samples.Values];
    }

    public Stream Open(string file) => typeof(Sample).Assembly.GetManifestResourceStream(resources[file])!;
}
