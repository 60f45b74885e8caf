using System.Globalization;
using CsCheck;

namespace EquationFree.Process.Tests;

public class NumberScannerTests
{
    [Theory]
    [InlineData("1.25D+03 -4.0d-02", 1250.0, -0.04)]
    [InlineData("2.5000-120", 2.5e-120)]
    [InlineData("-.25+120 0.1-100-0.2-101", -0.25e120, 0.1e-100, -0.2e-101)]
    [InlineData("1.0E+00-2.0E+00", 1.0, -2.0)]
    [InlineData("3.14159-250.12345", 3.14159, -250.12345)]
    [InlineData("2.5-12 2.5-1200", 2.5, -12.0, 2.5, -1200.0)]
    [InlineData("10-2.5", 10.0, -2.5)]
    [InlineData(" .25,5.;\t+1Q2\r\n", 0.25, 5.0, 100.0)]
    [InlineData("NaN -nan nan(ind) 1.#QNAN", double.NaN, double.NaN, double.NaN, double.NaN)]
    [InlineData("-Infinity inf 1.#INF00", double.NegativeInfinity, double.PositiveInfinity, double.PositiveInfinity)]
    [InlineData("1.5-Infinity 1e999", 1.5, double.NegativeInfinity, double.PositiveInfinity)]
    public void Reads_what_programs_print(string text, params double[] expected) =>
        InGerman(() => Assert.Equal(expected, Numbers(text)));

    [Theory]
    [InlineData("1.2345.678")]
    [InlineData("1.0E+001.0E+00")]
    [InlineData("1.5E")]
    [InlineData("1.5E+")]
    [InlineData("1.5k")]
    [InlineData("0x1p3")]
    [InlineData("2007-01-02")]
    [InlineData("Info")]
    [InlineData("-")]
    [InlineData(".")]
    public void Trusts_no_part_of_what_is_not_a_number(string text)
    {
        var scanner = new NumberScanner(text);
        Assert.True(scanner.MoveNext());
        Assert.Equal((TokenKind.Word, text), (scanner.Kind, scanner.Text.ToString()));
    }

    [Theory]
    [InlineData(" 0.15D+01 ", 1.5)]
    [InlineData(".25", 0.25)]
    [InlineData("", null)]
    [InlineData("1,25", null)]
    [InlineData(",1", null)]
    [InlineData("1.0-2.0", null)]
    [InlineData("***", null)]
    public void A_cell_is_exactly_one_number(string text, double? expected) =>
        Assert.Equal(expected, NumberScanner.TryParse(text, out double value) ? value : null);

    [Fact]
    public void Any_values_survive_every_spelling_even_when_fields_touch() =>
        ForAll(Gen.Select(AnyDouble, Gen.Int[0, 3], Pick(" ", "\t", ",", "")).Array[1, 8], fields =>
        {
            string text = string.Concat(fields.Select(field =>
            {
                (double value, int spelling, string separator) = field;
                string e = value.ToString("E16", CultureInfo.InvariantCulture);
                string letter = spelling == 3 && e[^3] != '0' ? "" : "EDde"[spelling].ToString();
                return (separator == "" && e[0] != '-' ? " " : separator) + e.Replace(
                    "E", letter, StringComparison.Ordinal);
            }));
            Assert.Equal(fields.Select(field => field.Item1), Numbers(text));
        });

    [Fact]
    public void Any_text_is_split_without_losing_a_character() =>
        ForAll(Gen.String[Gen.Char["0123456789..--+eD* naif(#"], 0, 16], text =>
    {
        string joined = "";
        for (var scanner = new NumberScanner(text); scanner.MoveNext();)
        {
            joined += scanner.Text.ToString();
            Assert.False(
                scanner.Kind == TokenKind.Number && double.IsFinite(scanner.Value) && double.IsNaN(scanner.LastDigit));
        }

        Assert.Equal(text.Replace(" ", "", StringComparison.Ordinal), joined);
    }, 20_000);

    [Fact]
    public void A_million_touching_fields_and_a_million_digits_are_read()
    {
        Assert.Equal(-1.5e6, Numbers(string.Concat(Enumerable.Repeat("-1.5", 1_000_000))).Sum());
        Assert.Equal([1.0 / 3], Numbers("0." + new string('3', 1_000_000)));
    }

    private static List<double> Numbers(string text)
    {
        List<double> values = [];
        for (var scanner = new NumberScanner(text); scanner.MoveNext();)
        {
            Assert.Equal(TokenKind.Number, scanner.Kind);
            values.Add(scanner.Value);
        }

        return values;
    }
}
