using System.Collections.Immutable;
using System.Xml.Linq;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace EquationFree.Architecture.Tests;

/// <summary>One file's use of a type, or of a member of it, that another declares. Paths start at the project.</summary>
internal sealed record Use(string File, string Type, string DeclaringFile);

/// <summary>Reads a project's source with the C# compiler, which says what each name in it refers to.</summary>
internal static class SourceProject
{
    private static readonly string[] ImplicitUsings =
    [
        "System", "System.Collections.Generic", "System.IO", "System.Linq", "System.Net.Http", "System.Threading",
        "System.Threading.Tasks",
    ];

    private static readonly PortableExecutableReference[] Libraries =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    public static Use[] Uses(string projectFile)
    {
        string folder = Path.GetDirectoryName(projectFile)!, name = Path.GetFileNameWithoutExtension(projectFile);
        SyntaxTree[] files =
        [
            .. from path in Directory.EnumerateFiles(folder, "*.cs", SearchOption.AllDirectories)
               let relative = Path.GetRelativePath(folder, path).Replace('\\', '/')
               where relative.Split('/')[0] is not ("bin" or "obj")
               select CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: relative),
        ];
        var compilation = CSharpCompilation.Create(
            name,
            [.. files, GlobalUsings(projectFile)],
            Libraries.Where(library => Path.GetFileNameWithoutExtension(library.FilePath) != name),
            new CSharpCompilationOptions(OutputKind.ConsoleApplication, allowUnsafe: true));
        return [.. files.SelectMany(file => UsesIn(compilation.GetSemanticModel(file))).Distinct()];
    }

    private static SyntaxTree GlobalUsings(string projectFile)
    {
        IEnumerable<string> declared = XDocument.Load(projectFile).Descendants("Using").Select(item =>
            ((bool?)item.Attribute("Static") == true ? "static " : "")
            + (item.Attribute("Alias") is { } alias ? $"{alias.Value} = " : "")
            + item.Attribute("Include")!.Value);
        return CSharpSyntaxTree.ParseText(string.Concat(ImplicitUsings.Concat(declared).Select(name => $"global using {name};")));
    }

    private static IEnumerable<Use> UsesIn(SemanticModel model) =>
        from node in model.SyntaxTree.GetRoot().DescendantNodes()
        where node is SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax or ElementAccessExpressionSyntax
        from symbol in Meanings(model.GetSymbolInfo(node))
        where symbol is INamedTypeSymbol or IMethodSymbol or IPropertySymbol or IFieldSymbol or IEventSymbol
        let type = symbol as INamedTypeSymbol ?? symbol.ContainingType

        // The members of these are placed wherever one of their shape was written, which is no dependency.
        where type is { IsAnonymousType: false, IsTupleType: false }
        let homes = symbol.Locations.Where(place => place.IsInSource).Select(place => place.SourceTree!)
        where !homes.Contains(model.SyntaxTree)
        from home in homes
        select new Use(model.SyntaxTree.FilePath, type.Name, home.FilePath);

    /// <summary>Generated code is not read, so a call that involves it may have only candidates.</summary>
    private static ImmutableArray<ISymbol> Meanings(SymbolInfo info) =>
        info.Symbol is { } symbol ? [symbol] : info.CandidateSymbols;
}
