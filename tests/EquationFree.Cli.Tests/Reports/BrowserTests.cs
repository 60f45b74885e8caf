using System.Diagnostics;
using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using EquationFree.Grpc;

namespace EquationFree.Cli.Tests;

/// <summary>Lays reports out in a real browser, for a phone and for a desk.</summary>
public class BrowserTests : CommandTest
{
    [NeedsFact("chromium")]
    public async Task No_text_is_clipped_or_covered_and_no_name_is_markup()
    {
        string name = $"</svg><script>alert(1)</script><img src=x onerror=\"1\">&amp;濃度{new string('W', 200)}";
        await using TimestepperServer server = await ServeParabola(_ => { }, fast: name);
        await using TimestepperServer fold = await BranchReportTests.Serve(Folder);
        Folder.Write("points.csv", "x\n1e-5\n1e-3\n1\n1e5\n");
        Dictionary<string, string> pages = new()
        {
            ["names"] = ReportOf("lift", "job.toml", "--set", "lift.points=points.csv"),
            ["field"] = ReportOf("lift", Sample("lattice")),
            ["trajectory"] = ReportOf("integrate", Sample("projective")),
            ["branch"] = ReportOf("continue", "branch.toml"),
            ["steady"] = ReportOf("steady", "branch.toml"),
            ["awkward"] = AwkwardValues(),
        };
        Assert.Contains(name[..60], new ReportPage(pages["names"]).Body.Value);

        // A page that is spoilt on purpose shows that the faults would be seen.
        pages["spoilt"] = pages["field"].Replace("font-size: 12px", "font-size: 60px");
        ILookup<bool, string> faults =
            (await Faults(pages)).ToLookup(fault => fault.StartsWith("spoilt", StringComparison.Ordinal));
        Assert.True(!faults[false].Any(), string.Join('\n', faults[false]));
        Assert.Contains(faults[true], fault => fault.Contains("overlaps"));
        Assert.Contains(faults[true], fault => fault.Contains("outside its figure"));
    }

    private static string AwkwardValues()
    {
        double[][] sets =
        [
            [0], [3, 3], [1e-20, 1e-10, 1], [1e-300, 1e300], [-1.0011, -1.0001], [-99_999, -99_000], [-0.010011, -0.01],
            [-0.01006, -0.01],
            [1e9 + 0.001, 1e9 + 0.002], [double.MinValue, double.MaxValue], [1, double.NaN, 2, double.PositiveInfinity],
        ];
        var page = new Page();
        page.Figures("Awkward values", sets.Select(values =>
        {
            var plot = new Plot(null, "x", "y") { XScale = Scale.Either };
            plot.AddCurve("curve", Ink.Blue, [.. values.Select(value => new Node(0, value, value))]);
            return plot;
        }));
        return page.Markup("lift", "job.toml");
    }

    private string ReportOf(params string[] arguments)
    {
        Run([.. arguments, "--report", "r.html"]).Expect(0);
        return File.ReadAllText(Folder.PathOf("r.html"));
    }

    private async Task<string[]> Faults(Dictionary<string, string> pages)
    {
        IEnumerable<string> frames = pages.SelectMany(page => new[] { 320, 760, 1280 }.Select(width =>
            $"<iframe name='{page.Key}' width='{width}' height='4000' srcdoc='{WebUtility.HtmlEncode(page.Value)}'></iframe>"));
        string script = File.ReadAllText(Repository.PathOf("tests/EquationFree.Cli.Tests/Reports/layout.js"));
        string harness = Folder.Write(
            "harness.html", $"<!DOCTYPE html><meta charset='utf-8'><script>{script}</script>{string.Concat(frames)}");
        string[] arguments =
        [
            "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync", $"--user-data-dir={Folder.PathOf("profile")}",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            "--dump-dom", new Uri(harness).AbsoluteUri,
        ];
        using var browser = System.Diagnostics.Process.Start(
            new ProcessStartInfo("chromium", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        try
        {
            string[] printed = await Task
                .WhenAll(browser.StandardOutput.ReadToEndAsync(), browser.StandardError.ReadToEndAsync())
                .WaitAsync(TimeSpan.FromMinutes(3));
            Match found = Regex.Match(printed[0], "<body>FAULTS (.*) END");
            Assert.True(found.Success, printed[1]);
            return JsonSerializer.Deserialize<string[]>(WebUtility.HtmlDecode(found.Groups[1].Value))!;
        }
        finally
        {
            browser.Kill(entireProcessTree: true);
        }
    }
}
