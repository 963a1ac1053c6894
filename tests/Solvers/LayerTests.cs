using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace GpuAdmm.Tests;

public class LayerTests
{
    private static readonly string Source = Path.Combine(Paths.Root, "src", "Solvers");

    private static readonly string[] Order =
        ["Core", "Operators", "Functions", "Linear", "Splitting", "Rof", "Noise", "Sinograms", "Models", "Blocks"];

    private const string Usings = """
        global using System; global using System.Collections.Generic; global using System.IO; global using System.Linq;
        global using System.Numerics; global using System.Runtime.CompilerServices; global using System.Threading;
        global using System.Threading.Tasks; global using static System.Runtime.CompilerServices.MethodImplOptions;
        global using GpuAdmm.Kernels; global using GpuAdmm.Solvers; global using GpuAdmm.Splitting;
        """;

    [Fact]
    public void EachFolderOfTheSolversUsesOnlyThoseBeforeIt()
    {
        SyntaxTree[] files = [.. Directory.EnumerateFiles(Source, "*.cs", SearchOption.AllDirectories)
            .Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), path: path))];
        var compilation = CSharpCompilation.Create("GpuAdmm.Solvers", [CSharpSyntaxTree.ParseText(Usings), .. files],
            from path in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            where !Path.GetFileName(path).StartsWith("GpuAdmm", StringComparison.Ordinal)
                || path.EndsWith("Kernels.dll", StringComparison.Ordinal)
            select MetadataReference.CreateFromFile(path),
            new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));

        // A partial type belongs to the first folder that has a part of it.
        var uses = (from file in files
                    let model = compilation.GetSemanticModel(file)
                    from name in file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
                    let symbol = model.GetSymbolInfo(name).Symbol
                    where symbol is { Kind: not SymbolKind.Namespace, DeclaringSyntaxReferences.IsEmpty: false }
                    select (File: file, Name: $"{name}",
                        Layer: symbol.DeclaringSyntaxReferences.Min(part => Layer(part.SyntaxTree))))
            .ToArray();

        Assert.All(files, file => Assert.InRange(Layer(file), 0, Order.Length));
        Assert.Contains(uses, use => Order[Layer(use.File)] == "Models" && Order[use.Layer] == "Splitting");
        Assert.Empty(uses.Where(use => use.Layer > Layer(use.File))
            .Select(use => $"{Path.GetFileName(use.File.FilePath)} uses {use.Name} of {Order[use.Layer]}").Distinct());
    }

    private static int Layer(SyntaxTree file) =>
        Array.IndexOf(Order, Path.GetRelativePath(Source, file.FilePath).Split(Path.DirectorySeparatorChar)[0]);
}
