using System.Globalization;
using System.Text;
using CsCheck;

namespace EquationFree.Process.Tests;

public class TemplateTests
{
    private static readonly TimestepperDescription Model = new(["x", "rho[3]"])
    {
        Parameters = [new Parameter("kappa", 0.0004)],
        NativeStep = 0.1,
    };

    [Theory]
    [InlineData("{{x}} {{ rho }} {{rho[2]}} {{kappa}}", "-1234.56789 0.5 1E-120 3 3 0.0004")]
    [InlineData(
        "{{time}} {{duration}} {{end}} {{steps}}|{{steps:I6}} {{job}}", "2 0.30000000000000004 2.3 3|     3 /jobs")]
    [InlineData("{{x:W8}}|{{x:F10.3}}|{{x:f7.0}}", "-1234.57| -1234.568| -1235.")]
    [InlineData("{{x:E12.4}}{{x:D12.4}}|{{x:E10.4}}", " -0.1235E+04 -0.1235D+04|-.1235E+04")]
    [InlineData("{{x:ES12.4}}{{x:ES13.4E3}}", " -1.2346E+03 -1.2346E+003")]
    [InlineData("{{rho:2E11.3}}\r\n", "  0.500E+00 0.100E-119\r\n  0.300E+01\r\n")]
    [InlineData("{{rho:W8}}", "     0.5 1.E-120      3.")]
    [InlineData("{{rho:lines}};[{{rho:commas}}]", "0.5\n1E-120\n3;[0.5, 1E-120, 3]")]
    [InlineData("{{{kappa}}*2} {{}}x}} {a}", "{0.0004*2} {{x}} {a}")]
    public void Fills_placeholders_the_same_in_every_culture(string template, string expected) =>
        InGerman(() => Assert.Equal(expected, Fill(template)));

    [Theory]
    [InlineData("a\nb\n{{durration}}",
        "deck, line 3: {{durration}} is not a known name. The nearest valid name is 'duration'.")]
    [InlineData("{{rho[3]}}", "numbered from 0 to 2")]
    [InlineData("{{x}}\n{{x:F3.5}}", "line 2: {{x:F3.5}} has a bad format")]
    [InlineData("{{x:E12}}", "bad format")]
    [InlineData("{{x:E12.0}}", "bad format")]
    [InlineData("{{x:W101}}", "bad format")]
    [InlineData("{{job:W9}}", "bad format")]
    [InlineData("{{x\n}}", "line 1: {{ is not closed")]
    [InlineData("{{\u001b[2J}}", "{{?[2J}}")]
    public void A_bad_placeholder_is_named_with_its_line(string template, string message) =>
        Fails<ArgumentException>(() => Fill(template), message);

    [Fact]
    public void A_name_with_two_meanings_and_steps_without_a_native_step_are_refused()
    {
        Fails<ArgumentException>(() => new Template("{{end}}"u8.ToArray(), "deck", new(["end"])), "two meanings");
        Fails<ArgumentException>(() => new Template("{{steps}}"u8.ToArray(), "deck", Pair), "native_step");
    }

    [Theory]
    [InlineData("{{x:F8.3}}")]
    [InlineData("{{x:W5}}")]
    [InlineData("{{x:I9}}")]
    [InlineData("{{rho:E14.4E2}}")]
    public void A_value_too_wide_for_its_slot_is_never_cut(string template) =>
        Fails<StateRefusedException>(() => Fill(template), "deck, line 1", $"does not fit {template}");

    [Theory]
    [InlineData("{{kappa:F6.3}}", "make it 0.000")]
    [InlineData("{{duration:F4.0}}", "make it 0.")]
    [InlineData("{{end:F4.0}}", "make it 2.")]
    public void A_format_may_not_change_the_problem(string template, string message) =>
        Fails<SimulatorException>(() => Fill(template), message);

    [Fact]
    public void Any_bytes_around_a_placeholder_are_kept_and_its_value_is_exact() =>
        ForAll(Gen.Select(Gen.Byte.Where(b => b != '{').Array[0, 40], AnyDouble), sample =>
        {
            (byte[] around, double x) = sample;
            byte[] filled = Fill([.. around, .. "{{x}}"u8, .. around], x);
            Assert.Equal(around, filled[..around.Length]);
            Assert.Equal(around, filled[^around.Length..]);
            Assert.Equal(x, double.Parse(filled.AsSpan(around.Length..^around.Length), CultureInfo.InvariantCulture));
        });

    [Fact]
    public void Any_text_is_filled_or_refused_with_its_line() =>
        ForAll(Pick("{{", "{{", "}}", "}}", "{", "x", "rho", "[", "1", "]", ":", "W9", "\n").Array[0, 8], parts =>
        {
            Exception? error = Record.Exception(() => Fill(string.Concat(parts)));
            Assert.True(error is null
                || (error is ArgumentException && error.Message.StartsWith("deck, line ", StringComparison.Ordinal)));
        }, 5000);

    [Fact]
    public void Any_format_gives_its_width_and_its_digits() =>
        ForAll(
            Gen.Select(AnyDouble.Where(x => Math.Abs(x) < 1e308), Pick("E", "D", "ES", "W"), Gen.Int[1, 17]), sample =>
        {
            (double x, string letters, int digits) = sample;
            int width = digits + 8;
            string text = NumberFormat.Parse(letters == "W" ? $"W{width}" : $"{letters}{width}.{digits}")!.Write(x)!;
            Assert.Equal(width, text.Length);
            Assert.Contains('.', text);
            double read = double.Parse(text.Replace('D', 'E'), CultureInfo.InvariantCulture);
            Assert.InRange(
                Math.Abs(read - x), 0, Math.Abs(x) * (5.001 * Math.Pow(10, -digits) + (digits < 17 ? 2.3e-16 : 0)));
        }, 5000);

    private static string Fill(string template) =>
        Encoding.UTF8.GetString(Fill(Encoding.UTF8.GetBytes(template), -1234.56789));

    private static byte[] Fill(byte[] template, double x)
    {
        using var filled = new MemoryStream();
        new Template(template, "deck", Model)
            .Write(filled, new Burst([x, 0.5, 1e-120, 3], 2, 0.1 + 0.2, 1, [0.0004]), "/jobs");
        return filled.ToArray();
    }
}
