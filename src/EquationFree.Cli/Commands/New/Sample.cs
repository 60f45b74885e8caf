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
    public IEnumerable<string> Introduction =>
        JobLines.TakeWhile(line => line.StartsWith('#')).Select(line => line is [_, ' ', ..] ? line[2..] : line[1..]);

    /// <summary>The command to try first: the one whose section comes last in the job.</summary>
    public string Command => JobLines.Select(line => line.Split(']')[0])
        .LastOrDefault(line => line is "[lift" or "[integrate" or "[steady" or "[continue", "[lift")[1..];

    public string Description => Introduction.FirstOrDefault("");

    private string[] JobLines
    {
        get
        {
            using var job = new StreamReader(Open("job.toml"));
            return job.ReadToEnd().ReplaceLineEndings("\n").Split('\n');
        }
    }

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
