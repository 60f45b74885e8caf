using System.Text.Json.Nodes;

namespace EquationFree.Install.Tests;

internal static class LiftOutput
{
    /// <summary>The state in the JSON of a lift of one point, which must have converged.</summary>
    public static double[] State(string json)
    {
        JsonNode result = Assert.Single(JsonNode.Parse(json)!["results"]!.AsArray())!;
        Assert.Equal("converged", (string?)result["status"]);
        return [.. result["state"]!.AsArray().Select(value => (double)value!)];
    }
}
