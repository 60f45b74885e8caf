using System.IO.Hashing;

namespace EquationFree.Cli;

/// <summary>
/// The resume files of one output or job: STEM.resume, STEM.2.resume and so on. A new run takes a name that is free, so
/// it destroys nothing and shares nothing.
/// </summary>
internal sealed class ResumeFiles
{
    public const string Extension = ".resume";

    private readonly string[] stems;

    public ResumeFiles(Job job, string command, OutputFile? output)
    {
        string beside = output is { IsFile: true } ? output.Name : $"{Path.ChangeExtension(job.Name, null)}.{command}";
        string full = Path.GetFullPath(beside);
        string data = Environment.GetFolderPath(
            Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        string spare = Path.Combine(data, "eqfree", $"{XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(full)):x16}");

        // A job may come from a pipe, whose folder is no place for files.
        stems = Path.GetDirectoryName(full) is "/dev" or "/dev/fd" or "/proc/self/fd" ? [spare] : [beside, spare];
    }

    public IEnumerable<string> Existing() => stems.SelectMany(stem =>
    {
        string name = Path.GetFileName(stem), folder = Path.GetDirectoryName(Path.GetFullPath(stem))!;
        IEnumerable<string> files = Directory.Exists(folder)
            ? Directory.EnumerateFiles(folder, $"*{Extension}", new EnumerationOptions { AttributesToSkip = 0 })
            : [];
        return files.Select(Path.GetFileNameWithoutExtension)
            .Select(found => found == name ? 1
                : Path.GetFileNameWithoutExtension(found) == name
                    && int.TryParse(Path.GetExtension(found).AsSpan().TrimStart('.'), out int number) ? number : 0)
            .Where(number => number > 0)
            .Order()
            .Select(number => NameOf(stem, number));
    });

    /// <summary>Makes a new file in the first place that takes one, or says why none does.</summary>
    public SavedRun? Create(string command, Fingerprint job, out string fault)
    {
        fault = "";
        foreach (string stem in stems)
        {
            for (int number = 1; ; number++)
            {
                string name = NameOf(stem, number);
                RecordFile? file = null;
                try
                {
                    Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(name))!);
                    var run = new SavedRun(file = new RecordFile(name, FileMode.CreateNew), command, job);
                    run.WriteHeader();
                    return run;
                }
                catch (Exception error) when (RecordFile.IsFileFault(error))
                {
                    file?.Delete();

                    // A run that had this name may have just deleted its file, so a failure to open gets a second try.
                    if (!Path.Exists(name) && (file is not null || number % 2 == 0))
                    {
                        fault = fault.Length > 0 ? fault : error.Message;
                        break;
                    }
                }
            }
        }

        return null;
    }

    private static string NameOf(string stem, int number) => number == 1 ? stem + Extension : $"{stem}.{number}{Extension}";
}
