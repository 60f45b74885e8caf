using System.Globalization;
using CsCheck;

namespace EquationFree.Process.Tests;

public class OutputReaderTests
{
    private static readonly TimestepperDescription Model = new(["x", "rho[2]"]);
    private static readonly CommandOutput Table = new() { Columns = ["x", "rho"] };

    [Theory]
    [InlineData("x rho\n9 9 9\n1 2 3")]
    [InlineData("9,9,9\r\n1,2,3\r\n\r\n*** END OF RUN ***\r\n-----\r\nInfo: 3 steps\r\n\u001a")]
    [InlineData("NaN ****\n0.1D+01+2.0E+00 3.\n# 4 5 6\n")]
    [InlineData("[9, 9, 9]\n[1.0, 2.0, 3.0]\n[0] done\n[1] \"bye\"\n")]
    [InlineData("\"x\",\"rho\"\r\n\"9\",\"9\",\"9\"\r\n\"1\",\"2\",\"3\"\r\n")]
    [InlineData("| x | rho |\n|---|\n| 9 | 9 | 9 |\n| 1 | 2 | 3 |\n+---+\n")]
    public void The_last_row_of_a_table_is_the_state(string text) => Assert.Equal([1, 2, 3], Read(Table, text));

    [Theory]
    [InlineData("1.50 ****** 2.50", "****** for rho[0]: value 2 overflowed its field")]
    [InlineData("1.50******2.50", "value 2 overflowed")]
    [InlineData("****************", "for x: value 1 overflowed")]
    [InlineData("NaN 2 3", "NaN for x")]
    [InlineData("1 2 -Infinity", "-Infinity for rho[1]")]
    [InlineData("1 2", "2 values instead of 3; rho[1] is missing")]
    [InlineData("1 2 3 4", "4 values instead of 3")]
    [InlineData("1,25 2,5 3,5", "6 values instead of 3")]
    [InlineData("1.02.03.0", "'1.02.03.0' for x, which is not a number")]
    [InlineData("1 error 3", "'error' for rho[0]")]
    [InlineData("| 1 | error | 3 |", "'error' for rho[0]")]
    public void A_damaged_last_row_is_refused_and_never_passed_over(string row, string message) =>
        Fails<StateRefusedException>(() => Read(Table, $"7 8 9\n{row}\n"), message);

    [Fact]
    public void Columns_may_be_in_any_order_and_ignored_ones_may_hold_anything() => Assert.Equal(
        [1, 2, 3],
        Read(new() { Columns = ["_", "rho[1]", "_", "x", "rho[0]"] }, "at 9 9 9 9\nat 3 NaN 1 2\nall done\n"));

    [Fact]
    public void A_state_file_may_wrap_but_must_hold_just_the_state()
    {
        Assert.Equal([1, 2, 3], Read(new(), "# restart 7\n1\n2 3\n"));
        Assert.Equal([1, 2, 3], Read(new() { Values = ["_", "rho", "x"] }, "2\n2 3\n1"));
        Fails<StateRefusedException>(() => Read(new(), "1 2 3\n4 5 6\n"), "6 values instead of 3", "output.columns");
        Fails<StateRefusedException>(() => Read(Table, "no luck\n"), "no row of numbers in stdout");
    }

    [Theory]
    [InlineData("^ *x =")]
    [InlineData(@"x = *(\S+)$")]
    [InlineData(@"x = ([\d.]+)")]
    public void Patterns_take_the_whole_number_of_the_last_match(string pattern) =>
        Assert.Equal(
            [1, 2, 3], Read(Log(pattern), "x = 7\r\nrho: 8 9\r\n x = 0.1D+01\r\nrho:\r\n 2\r\n 3\r\n4 steps\r\n"));

    [Theory]
    [InlineData("x =", "x = 1\nx = NaN\nrho: 2 3", "NaN for x")]
    [InlineData(@"x = ([\d.]+)", "x = 1\nx = NaN\nrho: 2 3", "passes over a later line of stdout: 'x = NaN'")]
    [InlineData(@"x = ([\d.]+)", "at 1: x = 1\nat 2: x = -1\nrho: 2 3", "passes over")]
    [InlineData("x =", "rho: 2 3", "Nothing in stdout matches the pattern for x")]
    [InlineData("x =", "x = 1 rho: 2 3 4", "3 values instead of 2")]
    [InlineData("x =", "x = 1 rho: 2", "rho[1] is missing")]
    public void Patterns_give_no_stale_or_partial_state(string pattern, string log, string message) =>
        Fails<StateRefusedException>(() => Read(Log(pattern), log), message);

    [Theory]
    [InlineData("{\"x\": 1.0, \"rho\": [2, 3]}", "\"x\":", "\"rho\":")]
    [InlineData("<x>1</x><rho>2 3</rho>", "<x>", "<rho>")]
    [InlineData("x = 1, rho: 2,3", "x =", "rho:")]
    [InlineData("x = 1.0,25 rho: 2.0,3.0", "x =", "rho:")]
    [InlineData("x = 1,25 rho: 2 3", "x = ([^,]*),", "rho:")]
    [InlineData("flux = 7\nx = 1\nRho: 2 3", "x =", "ho:")]
    [InlineData("x = 1\nflux = 7\nrho: 2 3", @"\bx =", "rho:")]
    public void Patterns_read_a_number_up_to_what_ends_it(string log, string x, string rho) =>
        Assert.Equal([1, 2, 3], Read(Log(x, rho), log));

    [Theory]
    [InlineData("x =", "x = 0,5\nrho: 2 3", "'0,5', whose comma")]
    [InlineData(@"x = ([\d.]+)", "x = 1,25E-03\nrho: 2 3", "'1,25', whose comma")]
    [InlineData("x =", "x = -1,234,567.5\nrho: 2 3", "'-1,234,567.5', whose comma")]
    [InlineData("x =", "x = 1.234,5\nrho: 2 3", "'1.234,5', whose comma")]
    [InlineData("x =", "x = 1\nrho:\n2,25\n3,75", "'2,25', whose comma")]
    [InlineData("x =", "x = 1\nflux = 7\nrho: 2 3", "longer name in stdout: 'flux = 7'")]
    public void Patterns_take_neither_part_of_a_number_nor_that_of_another_name(string pattern, string log, string message) =>
        Fails<SimulatorException>(() => Read(Log(pattern), log), message);

    [Theory]
    [InlineData("# t b a")]
    [InlineData("Index v(b) v(a)\n-----\n")]
    [InlineData("\"t\",\"b\",\"a\"")]
    public void Columns_must_agree_with_a_header_that_names_them(string header)
    {
        double[] state = new double[2];
        PrintedClock? ReadAs(params string[] columns) =>
            new OutputReader(Pair, new() { Columns = columns }).Read($"a b title\n{header}\n0 9 9\n1 2 3\n", state);
        Fails<SimulatorException>(() => ReadAs("_", "a", "b"), "has a in column 2, but the header in stdout has it in column 3");
        ReadAs("_", "b", "a");
        Assert.Equal([3, 2], state);
    }

    [Fact]
    public void A_greedy_pattern_may_not_drop_a_sign_or_digits() =>
        Fails<SimulatorException>(() => Read(Log(@"x.*(\d+\.\d+)"), "x = -1.5\nrho: 2 3"), "middle of a number");

    [Fact]
    public void A_pattern_that_would_backtrack_for_ever_finishes() =>
        Fails<StateRefusedException>(
            () => Read(Log("(a+)+b"), new string('a', 1_000_000)), "Nothing in stdout matches");

    [Fact]
    public void Bad_layouts_and_patterns_are_refused_before_any_run()
    {
        Fails<ArgumentException>(() => Read(new() { Columns = ["x", "rho[0]"] }, ""), "output.columns omits rho[1]");
        Fails<ArgumentException>(
            () => Read(new() { Values = ["x", "rho", "rho[1]"] }, ""), "output.values gives rho[1] twice");
        Fails<ArgumentException>(
            () => Read(new() { Columns = ["tme", "x", "rho"] }, ""), "nearest valid name is 'time'");
        Fails<ArgumentException>(() => Read(Table with { Values = ["x", "rho"] }, ""), "only one of");
        Fails<ArgumentException>(() => Read(Log("x = ("), ""), "output.patterns.x");
        Fails<ArgumentException>(() => Read(Log("(?<=x)="), ""), "output.patterns.x");
        Fails<ArgumentException>(() => Read(Log("x*"), ""), "matches an empty text");
    }

    [Fact]
    public void Any_table_gives_its_last_row_exactly() => ForAll(
        Gen.Select(AnyDouble.Array[3].Array[1, 5], Pick(" ", "\t", ", ", ";"), Pick("\n", "\r\n", "\r", "\n\nend\n")),
        sample =>
        {
            (double[][] rows, string separator, string end) = sample;
            string text = string.Concat(rows.Select(
                row => end + string.Join(separator, row.Select(x => x.ToString(CultureInfo.InvariantCulture)))));
            Assert.Equal(rows[^1], Read(Table, "title" + text));
            Assert.Equal(rows[^1], Read(Table, text + end));
            Assert.Throws<StateRefusedException>(
                () => Read(Table, text[..text.LastIndexOf(separator, StringComparison.Ordinal)]));
        });

    [Theory]
    [InlineData("0.003333", 1.0 / 300, 1.0 / 300, 0, true)]
    [InlineData("0.00030000001", 0.0003, 0.0003, 0.0001, true)]
    [InlineData("1.00003E+02", 100 + (1.0 / 300), 1.0 / 300, 0, true)]
    [InlineData("6.0001001", 6.0001, 0.0001, 0, true)]
    [InlineData("0.0033330000", 1.0 / 300, 1.0 / 300, 0, false)]
    [InlineData("0.004", 0.0044, 0.0044, 0, false)]
    [InlineData("0", 0.004, 0.004, 0, false)]
    [InlineData("1000", 1000.001, 0.001, 0, false)]
    [InlineData("1", 1.0001, 1.0001, 0.0001, false)]
    public void Rounding_excuses_a_clock_but_not_a_short_run(
        string printed, double asked, double step, double native, bool agrees)
    {
        var reader = new OutputReader(Model, new() { Columns = ["time", "x", "rho"] });
        Assert.Equal(agrees, reader.Read($"{printed} 1 2 3", new double[3])!.Value.Agrees(asked, step, native));
    }

    private static CommandOutput Log(string x, string rho = "rho:") =>
        new() { Patterns = new Dictionary<string, string> { ["x"] = x, ["rho"] = rho } };

    private static double[] Read(CommandOutput output, string text)
    {
        double[] state = new double[3];
        new OutputReader(Model, output).Read(text, state);
        return state;
    }
}
