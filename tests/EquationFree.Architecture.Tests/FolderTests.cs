using Xunit.Abstractions;

namespace EquationFree.Architecture.Tests;

public class FolderTests(ITestOutputHelper output)
{
    public static TheoryData<string> Projects =>
    [
        .. from top in new[] { "src", "adapters" }
           from folder in Directory.EnumerateDirectories(Repository.PathOf(top))
           from project in Directory.EnumerateFiles(folder, "*.csproj")
           select $"{top}/{Path.GetFileName(folder)}/{Path.GetFileName(project)}",
    ];

    /// <summary>With <c>--logger "console;verbosity=detailed"</c> this prints every arrow, among nested folders too.</summary>
    [Theory]
    [MemberData(nameof(Projects))]
    public void No_project_has_a_cycle_among_its_top_folders(string project)
    {
        Use[] uses = SourceProject.Uses(Repository.PathOf(project));
        FolderGraph top = new(uses, depth: 1), nested = new(uses, depth: int.MaxValue);
        output.WriteLine(string.Join('\n', ["Top folders:", .. top.Arrows, "With nested folders apart:", .. nested.Arrows]));
        Assert.True(!top.Cycles().Any(), string.Join('\n', top.Cycles()));
    }

    [Fact]
    public void The_engine_is_read_well_enough_to_see_that_lifting_builds_on_the_solvers() => Assert.Contains(
        new FolderGraph(SourceProject.Uses(Repository.PathOf("src/EquationFree/EquationFree.csproj")), depth: 1).Arrows,
        arrow => arrow.StartsWith("Lifting -> Solvers:", StringComparison.Ordinal));

    [Fact]
    public void A_cycle_is_named_with_the_files_and_types_behind_each_arrow() => Assert.Equal(
        """
        Cycle among A, B, C:
          A -> B
            A/First.cs uses Second
          B -> C
            B/Inner/Second.cs uses Third
          C -> A
            C/Third.cs uses First
        """,
        Assert.Single(Graph(
            ("A/First.cs", "class First { Second next; Below below; }"),
            ("B/Inner/Second.cs", "class Second : Third;"),
            ("C/Third.cs", "class Third { List<First> all; }"),
            ("D/Below.cs", "class Below;"),
            ("Above.cs", "class Above : First;")).Cycles()));

    [Theory]
    [InlineData("int Size => High.Constant;")]
    [InlineData("int Size => 1.Twice();")]
    [InlineData("string Text => $\"{High.Constant}\";")]
    [InlineData("int[] Sizes => [.. new[] { 1 }.Select(n => n.Twice())];")]
    public void A_use_counts_even_if_it_is_inlined_or_does_not_name_the_type(string member) =>
        Assert.Single(LowAndHigh(member).Cycles());

    [Theory]
    [InlineData("/** <see cref=\"High\"/> */ string Text => \"High\"; // High")]
    [InlineData("int High => 1; int Size => High;")]
    [InlineData("int Size => (Left: 1, Right: 2).Left + new { Name = 1 }.Name;")]
    public void A_name_that_only_looks_like_a_use_is_none(string member) =>
        Assert.Equal(["B -> A: 1"], LowAndHigh(member).Arrows);

    private static FolderGraph LowAndHigh(string memberOfLow) => Graph(
        ("B/High.cs", """
            static class High
            {
                public const int Constant = 1;
                public static int Twice(this int n) => 2 * n;
                static object Make() => (new Low(), (Left: 1, Right: 2).Left, new { Name = 1 }.Name);
            }
            """),
        ("A/Low.cs", $"class Low {{\n{memberOfLow}\n}}"));

    private static FolderGraph Graph(params (string Path, string Text)[] files)
    {
        using var folder = new ScratchFolder();
        foreach ((string path, string text) in files)
        {
            folder.Write(path, text);
        }

        return new FolderGraph(SourceProject.Uses(folder.Write("Fixture.csproj", "<Project />")), depth: 1);
    }
}
