namespace EquationFree.Cli;

/// <summary>A folder of samples/, as the project file embeds it.</summary>
/// <param name="name">The folder's name.</param>
/// <param name="resources">The names of its embedded resources, each <c>samples/NAME/FILE</c>.</param>
internal sealed class Sample(string name, IEnumerable<string> resources)
{
    private readonly Dictionary<string, string> resourceOf = resources.ToDictionary(resource => Parts(resource)[2]);

    public string Name => name;

    /// <summary>Paths within the folder.</summary>
    public IEnumerable<string> Files => resourceOf.Keys.Order(StringComparer.Ordinal);

    /// <summary>The comment that opens the job file.</summary>
    public IEnumerable<string> Introduction =>
        JobLines.TakeWhile(line => line.StartsWith('#')).Select(line => line is [_, ' ', ..] ? line[2..] : line[1..]);

    public string Description => Introduction.FirstOrDefault("");

    private string[] JobLines
    {
        get
        {
            using var job = new StreamReader(Open("job.toml"));
            return job.ReadToEnd().ReplaceLineEndings("\n").Split('\n');
        }
    }

    public static IReadOnlyList<Sample> All() => [.. typeof(Sample).Assembly.GetManifestResourceNames()
        .Where(resource => Parts(resource) is ["samples", _, _])
        .GroupBy(resource => Parts(resource)[1], (folder, files) => new Sample(folder, files))
        .OrderBy(sample => sample.Name, StringComparer.Ordinal)];

    /// <summary>The command to try first: the one whose section comes last in the job.</summary>
    /// <param name="sections">The sections that bear the name of a command.</param>
    public string FirstCommand(IReadOnlyList<string> sections) => JobLines.Where(line => line.StartsWith('['))
        .Select(line => line.Split(']')[0][1..]).LastOrDefault(sections.Contains, "lift");

    public Stream Open(string file) => typeof(Sample).Assembly.GetManifestResourceStream(resourceOf[file])!;

    private static string[] Parts(string resource) => resource.Replace('\\', '/').Split('/', 3);
}
