using EquationFree.Benchmarks;

OrderedDictionary<string, Action<Workshop>> parts = new()
{
    ["steps"] = StepsPart.Run,
    ["warm"] = _ => WarmPart.Run(),
    ["tuning"] = _ => TuningPart.Run(),
    ["process"] = ProcessPart.Run,
    ["solve"] = SolvePart.Run,
    ["scale"] = _ => ScalePart.Run(),
    ["grpc"] = _ => GrpcPart.Run(),
    ["workers"] = WorkersPart.Run,
    ["soak"] = SoakPart.Run,
};

if (args.FirstOrDefault(name => name != "all" && !parts.ContainsKey(name)) is { } unknown)
{
    Console.Error.WriteLine($"There is no part '{unknown}'. Name any of {string.Join(", ", parts.Keys)}, or all.");
    return 2;
}

Console.WriteLine(Hardware.Describe());
using var workshop = new Workshop();
int exitCode = 0;
foreach (string name in args.Contains("all") ? [.. parts.Keys] : args.DefaultIfEmpty("steps"))
{
    Console.WriteLine($"\n### {name}");
    try
    {
        parts[name](workshop);
    }
    catch (BenchmarkException error)
    {
        Console.WriteLine($"\nNot measured. {error.Message}");
        exitCode = 1;
    }
}

return exitCode;
