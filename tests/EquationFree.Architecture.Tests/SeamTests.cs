namespace EquationFree.Architecture.Tests;

/// <summary>The seams of docs/architecture.md.</summary>
public class SeamTests
{
    private static readonly Use[] Engine = SourceProject.Uses(Repository.PathOf("src/EquationFree/EquationFree.csproj"));

    [Fact]
    public void The_parts_of_a_root_search_are_used_only_inside_it()
    {
        Use[] fromOutside = [.. Engine.Where(use => !In(use.File, "Solvers/") && In(use.DeclaringFile, "Solvers/"))];

        Assert.Contains(fromOutside, use => use.Type == "Linearization");
        Assert.DoesNotContain(fromOutside, use => use.Type != "SlowMode"
            && In(use.DeclaringFile, "Solvers/Jacobian/", "Solvers/Stopping/", "Solvers/Evaluator.cs", "Solvers/Iteration.cs"));
    }

    [Fact]
    public void A_solver_touches_only_the_iteration() => Assert.Equal(
        ["FixedPointSolver", "Iteration", "Scaling", "Solver"],
        Engine.Where(use => In(use.File, "Solvers/Methods/") && In(use.DeclaringFile, "Solvers/")
            && !In(use.DeclaringFile, "Solvers/Methods/")).Select(use => use.Type).Distinct().Order());

    [Fact]
    public void The_integrator_knows_nothing_of_the_search_behind_its_model()
    {
        string[] used = [.. Engine.Where(use => In(use.File, "Integration/")).Select(use => use.Type)];

        Assert.Contains("ICoarseModel", used);
        Assert.Empty(used.Intersect(["RootSearch", "Linearization", "LiftSearch", "LiftMap"]));
    }

    private static bool In(string file, params string[] places) =>
        places.Any(place => file.StartsWith(place, StringComparison.Ordinal));
}
