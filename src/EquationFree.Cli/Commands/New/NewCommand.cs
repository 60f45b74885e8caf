namespace EquationFree.Cli;

/// <summary><c>eqfree new</c>: lists the samples, or writes one into a new folder.</summary>
internal static class NewCommand
{
    public static ExitCode Execute(RunSession run, string? name)
    {
        IReadOnlyList<Sample> samples = Sample.All();
        if (name is null)
        {
            List(run, samples);
            return ExitCode.Success;
        }

        Sample sample = samples.FirstOrDefault(sample => sample.Name == name) ?? throw new InputException(
            $"There is no sample {Wording.Quote(name)}. {Wording.Suggest(name, samples.Select(sample => sample.Name))}");
        Write(sample);
        string next = $"eqfree {sample.Command} {name}/job.toml";
        if (run.Json is { } json)
        {
            json.Writer.WriteString("folder", name);
            json.Texts("files", sample.Files);
            json.Writer.WriteString("next", next);
        }
        else
        {
            Terminal.Print($"Wrote {string.Join(", ", sample.Files)} in {name}.\n");
            Terminal.Print($"{string.Join('\n', sample.Introduction)}\n\nNext:\n  {next}");
        }

        return ExitCode.Success;
    }

    private static void List(RunSession run, IReadOnlyList<Sample> samples)
    {
        if (run.Json is not { Writer: var json })
        {
            Terminal.PrintTable(samples.Select(sample => new[] { sample.Name, sample.Description }));
            Terminal.Print("\nWrite one into a new folder with: eqfree new SAMPLE");
            return;
        }

        json.WriteStartArray("samples");
        foreach (Sample sample in samples)
        {
            json.WriteStartObject();
            json.WriteString("name", sample.Name);
            json.WriteString("description", sample.Description);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void Write(Sample sample)
    {
        if (Path.Exists(sample.Name))
        {
            throw new InputException(
                $"{sample.Name} already exists, and is left as it is. Rename it, or work in another folder.");
        }

        try
        {
            foreach (string file in sample.Files)
            {
                string path = Path.Combine(sample.Name, file);
                Directory.CreateDirectory(Path.GetDirectoryName(path)!);
                using Stream source = sample.Open(file);
                using var target = new FileStream(path, FileMode.CreateNew);
                bool isScript = source.ReadByte() == '#' && source.ReadByte() == '!';
                source.Position = 0;
                source.CopyTo(target);
                if (isScript && !OperatingSystem.IsWindows())
                {
                    File.SetUnixFileMode(path, File.GetUnixFileMode(path) | UnixFileMode.UserExecute);
                }
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write {sample.Name}: {error.Message}");
        }
    }
}
