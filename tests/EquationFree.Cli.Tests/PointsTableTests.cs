using System.Globalization;
using System.Text;
using CsCheck;

namespace EquationFree.Cli.Tests;

public class PointsTableTests
{
    private static readonly double[][] Clean = [[0.25, 1.5], [2, -3.75]];

    [Theory]
    [InlineData("x,y\n0.25,1.5\n2,-3.75\n")]
    [InlineData("x,y\r\n0.25,1.5\r\n2,-3.75\r\n")]
    [InlineData("x,y\r0.25,1.5\r2,-3.75\r")]
    [InlineData("x,y\n0.25,1.5\n2,-3.75")]
    [InlineData("x,y\n0.25,1.5\n2,-3.75\n\u001A")]
    [InlineData("x\ty\n0.25\t1.5\n2\t-3.75\n")]
    [InlineData("x\t\ty\n0.25\t1.5\n2\t\t-3.75\n")]
    [InlineData("   x     y\n 0.25  1.5\n 2    -3.75\n")]
    [InlineData("x;y\n0,25;1,5\n2;-3,75\n")]
    [InlineData("x;y\n0.25;1.5\n2;-3.75\n")]
    [InlineData("x\ty\n0,25\t1,500\n2\t-3,750\n")]
    [InlineData("sep=;\nx;y\n0,25;1,5\n2;-3,75\n")]
    [InlineData("\"x\",\"y\"\n\"0.25\",\"1.5\"\n\"2\",\"-3.75\"\n")]
    [InlineData("x,y\n\"0,25\",\"1,5\"\n2,\"-3,75\"\n")]
    [InlineData("Run 12, second try\nx,y\n0.25,1.5\n2,-3.75\n")]
    [InlineData("Values of x and y,\n2024-01-05 export\n\nx,y\n0.25,1.5\n2,-3.75\n")]
    [InlineData("3 runs of the model\nx y\n0.25 1.5\n2 -3.75\n")]
    [InlineData("\n,\nx,y\n\n0.25,1.5\n,,\n \n2,-3.75\n\"\",\"\"\n")]
    [InlineData("# x y\n0.25 1.5\n2 -3.75\n")]
    [InlineData("# x y\n0.25,1.5\n2,-3.75\n")]
    [InlineData("#x;y\n0,25;1,5\n2;-3,75\n")]
    [InlineData("% made from x\n% x y\n% y is a guess\n0.25 1.5\n2 -3.75\n")]
    [InlineData("x,y\n# y,x\n0.25,1.5 # first\n# 7,7\n2,-3.75\n")]
    [InlineData(" X , Y \n 0.25 , 1.5 \n2,\u00A0-3.75\n")]
    [InlineData("y,x\n1.5,0.25\n-3.75,2\n")]
    [InlineData("x,y,\n0.25,1.5,\n2,-3.75,\n")]
    [InlineData(",x,y\n0,0.25,1.5\n1,2,-3.75\n")]
    [InlineData("x,y\n.25,0.15D+01\n+2.,\u22123.75\n")]
    [InlineData("x y\n2.5E-01 1.5E+00\n2.0E+00-3.75E+00\n")]
    [InlineData("x,y,note,more\n0.25,1.5,\"was \"\"high\"\":\n7,8\",\"and\n\n9,9\"\n2,-3.75\n")]
    [InlineData("note,x,y\n\"two\nlines\",0.25,1.5\n,2,-3.75\n")]
    [InlineData("x,y,note\n0.25,1.5,\"\n2,-3.75,\"\n")]
    [InlineData("x,y,note\n0.25,1.5,3\"\n2,-3.75,4\"\n")]
    [InlineData("note\tx\ty\tmore\nrun 7\t0.25\t1.5\nrun 8\t2\t-3.75\t\n")]
    [InlineData("note\tx\ty\tmore\n1 7\t0.25\t1.5\t\n1 8\t2\t-3.75\t\n")]
    [InlineData("x y note\n0.25 1.5 first\n2 -3.75\n")]
    public void A_table_as_people_save_it_gives_the_clean_values(string text) =>
        Assert.Equal(Clean, Read(Encoding.UTF8.GetBytes(text), "x", "y"));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Any_encoding_gives_the_clean_values(int codePage, bool marked)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] mark = marked ? encoding.GetPreamble() : [];
        byte[] bytes = [.. mark, .. encoding.GetBytes("débit,µ\r\n0.25,1.5\r\n2,-3.75\r\n")];
        Assert.Equal(Clean, Read(bytes, "débit", "µ"));
    }

    [Fact]
    public void A_gap_among_spaced_numbers_does_not_move_the_later_ones() => Assert.Contains(
        "line 3, column 3 ('weight'): The row has 2 cells",
        Assert.Throws<InputException>(() => Read("label x weight\n1 2 5\n  3 6\n"u8, "x")).Message);

    [Fact]
    public void An_exact_match_keeps_names_apart_that_differ_in_case()
    {
        Assert.Equal([[2.0, 1.0]], Read("Co,CO\n1,2\n"u8, "CO", "Co"));
        Assert.Contains("CO or Co", Assert.Throws<InputException>(() => Read("co,CO\n1,2\n"u8, "CO", "Co")).Message);
    }

    [Theory]
    [InlineData("0.25\n2\n")]
    [InlineData("x;\n0,25;\n2;\n")]
    [InlineData("x\n\"0,25\"\n2\n")]
    [InlineData("# x values of the first run\n0.25\n2\n")]
    public void One_observable_needs_only_one_column(string text) =>
        Assert.Equal([[0.25], [2.0]], Read(Encoding.UTF8.GetBytes(text), "x"));

    [Theory]
    [InlineData("x,y\n1,\n", "line 2, column 2 ('y'): The cell is empty")]
    [InlineData("x,y\n,1\n", "line 2, column 1 ('x'): The cell is empty")]
    [InlineData("x\ty\n\t1\n", "line 2, column 1 ('x'): The cell is empty")]
    [InlineData("x;y\n1,5\n", "line 2, column 2 ('y'): The cell is empty")]
    [InlineData("x,y\nlost,row\n1,2\n", "line 2, column 1 ('x'): 'lost' is not")]
    [InlineData("x,y\n1,2\n\n3,NaN\n", "line 4, column 2 ('y'): 'NaN' is not")]
    [InlineData("x,y\n1,1e999\n", "line 2, column 2")]
    [InlineData("x,y\n1,2\n#N/A,2\n", "line 3, column 1 ('x'): '#N/A' is not")]
    [InlineData("x,y\n1,2\n########,2\n", "line 3, column 1")]
    [InlineData("x y\n1.50 ******\n", "line 2, column 2 ('y'): The value overflowed")]
    [InlineData("x,y\n0,25,1,5\n", "line 2, column 3: The row has 4 cells")]
    [InlineData("x;y\n1.234;0,5\n", "line 2, column 2 ('y'): '0,5' has ','")]
    [InlineData("x;y\n1.234,5;1\n", "line 2, column 1")]
    [InlineData("x\ty\n1,234\t5\n", "line 2, column 1 ('x'): The comma in '1,234' may")]
    [InlineData("x,y,X\n1,2,3\n", "line 1, column 3 ('X'): Column 1 is already 'x'")]
    [InlineData("x,yy\n1,2\n", "line 1, column 2 ('yy'): The simulator has no variable 'yy'. Did you mean 'y'?")]
    [InlineData("x,y,kappa\n1,2,3\n", "column 3 ('kappa'): A parameter")]
    [InlineData("time,x,y\n1,2,3\n", "column 1 ('time'): All points are lifted at")]
    [InlineData("x,y,remark\nlost,row,here\n1,2,\n", "line 2, column 1 ('x')")]
    [InlineData("x\n1\n", "line 1: No column is named 'y'")]
    [InlineData("a,b\n1,2\n", "line 1: No column is named 'x', which is an observable. The header has 'a', 'b'")]
    [InlineData("1,2\n", "No column is named 'x'")]
    [InlineData("1,2\nx,y\n3,4\n", "No column is named 'x'")]
    [InlineData("x,y\n", "no rows")]
    [InlineData("PK\u0003\u0004\u0014\0\0\0", "not a text file")]
    public void A_bad_or_ambiguous_table_is_refused_at_its_row_and_column(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Read(Encoding.UTF8.GetBytes(text), "x", "y")).Message);

    [Fact]
    public void Columns_of_labels_and_remarks_are_left_out_and_named()
    {
        PointsTable points = Points("label,x,Remarks\nx,1,raise x\nsecond,2,\n"u8, ["x"]);
        Assert.Equal([1, 2], points.Select(point => point.Observables[0]));
        Assert.Equal(["label", "Remarks"], points.Ignored);
    }

    [Fact]
    public void Only_columns_of_slaved_variables_make_a_guess()
    {
        Assert.Null(Points("x\n1\n"u8, ["x"]).Single().Guess);
        Assert.Equal([1, 0, 5, 0], Points("x,rho [ 1 ]\n1,5\n"u8, ["x"]).Single().Guess!);
    }

    [Fact]
    public void Any_numbers_in_any_dialect_come_back_exactly()
    {
        Gen<double> number =
            Gen.OneOf(Gen.Double.Where(double.IsFinite), Gen.Int[-9999, 9999].Select(whole => whole / 8.0));
        Gen.Select(
            number.Array[2].Array[1, 6], OneOf(",", ", ", ";", "\t", " ", "   ", "|"), OneOf("\n", "\r\n", "\n\n"),
            OneOf("", "# ", "A title\n"), OneOf("", "\""), OneOf("E", "d"), Gen.Bool)
            .Sample(
                (rows, separator, newline, opening, quote, exponent, commas) =>
                {
                    string Spell(double value) => quote + value.ToString("R", CultureInfo.InvariantCulture)
                        .Replace("E", exponent).Replace('.', commas && separator == ";" ? ',' : '.') + quote;
                    string body = string.Join(newline, rows.Select(row => string.Join(separator, row.Select(Spell))));
                    Assert.Equal(rows, Read(Encoding.UTF8.GetBytes($"{opening}x{separator}y{newline}{body}"), "x", "y"));
                },
                seed: "0000tables01", iter: 3000, threads: 1);
    }

    [Fact]
    public void Any_text_is_read_or_refused_with_a_message()
    {
        OneOf("x", "y", "rho[1]", "[", "status", "1", "0.5", "e", "-", "*", ",", ";", "\t", " ", "\"", "#", "\n", "\n",
            "sep=")
            .Array[0, 24].Select(parts => string.Concat(parts)).Sample(
                text =>
                {
                    double[][] rows = [];
                    Exception? error = Record.Exception(() => rows = Read(Encoding.UTF8.GetBytes(text), "x"));
                    Assert.All(rows, row => Assert.True(double.IsFinite(row[0])));
                    Assert.True(error is null || (error is InputException
                        && error.Message.StartsWith("points.csv", StringComparison.Ordinal)), $"{error}");
                },
                seed: "0000tables02", iter: 10000, threads: 1);
    }

    [Fact]
    public void Any_name_that_we_write_is_no_formula_and_reads_back()
    {
        Gen.String[Gen.Char["=+-@'\",;|#% \t\n\u001Ba1."], 1, 6].Where(name => !string.IsNullOrWhiteSpace(name)).Sample(
            name =>
            {
                string cell = ColumnNames.Spell(name);
                Assert.DoesNotContain(cell[cell[0] == '"' ? 1 : 0], "=+-@\t\r");
                Assert.Equal([[7.5, 2]], Read(Encoding.UTF8.GetBytes($"{cell},x,status\n7.5,2,converged\n"), name, "x"));
            },
            seed: "0000tables03", iter: 3000, threads: 1);
    }

    private static Gen<string> OneOf(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(i => texts[i]);

    private static double[][] Read(ReadOnlySpan<byte> file, params string[] observables) =>
        [.. Points(file, observables).Select(point => point.Observables)];

    private static PointsTable Points(ReadOnlySpan<byte> file, string[] observables)
    {
        var description = new TimestepperDescription([.. observables, "rho[3]"]) { Parameters = [new("kappa", 1)] };
        var names = new ColumnNames([.. observables, "rho"]);
        var table = new Table(TextFile.Decode(file, "points.csv"), "points.csv", names.Knows);
        return new PointsTable(table, names, description, observables, new double[description.Size]);
    }
}
