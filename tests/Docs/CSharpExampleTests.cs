using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace GpuAdmm.Tests;

/// <summary>Every C# block of the manual compiles against the public API, and runs as a program of its own.</summary>
public class CSharpExampleTests
{
    // What `dotnet new console` implies, and a way to the libraries that these tests were built with.
    private const string Prelude = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        global using System.Threading.Tasks;

        static class ExampleHost
        {
            [System.Runtime.CompilerServices.ModuleInitializer]
            internal static void FindLibraries() => AppDomain.CurrentDomain.AssemblyResolve += (_, wanted) =>
            {
                string path = Path.Join(Environment.GetEnvironmentVariable("LIBRARIES"), wanted.Name.Split(',')[0] + ".dll");
                return File.Exists(path) ? System.Runtime.Loader.AssemblyLoadContext.Default.LoadFromAssemblyPath(path) : null;
            };
        }
        """;

    private static readonly Lazy<MetadataReference[]> References = new(() =>
    [
        .. from path in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
           where path != typeof(Manual).Assembly.Location && path != typeof(Cli.Tool).Assembly.Location
           select MetadataReference.CreateFromFile(path),
    ]);

    public static TheoryData<string, int> Blocks => Manual.BlocksIn("csharp");

    [Theory, MemberData(nameof(Blocks))]
    public async Task CompilesAndRuns(string page, int line)
    {
        using TemporaryFolder scratch = Manual.Scratch(), build = new();
        // The blank lines make the compiler's line numbers those of the page.
        string code = new string('\n', line) + Manual.Block(page, line);
        var compilation = CSharpCompilation.Create(
            "Example",
            [CSharpSyntaxTree.ParseText(Prelude), CSharpSyntaxTree.ParseText(code, path: page)],
            References.Value,
            new(OutputKind.ConsoleApplication, optimizationLevel: OptimizationLevel.Release,
                nullableContextOptions: NullableContextOptions.Enable));
        var problems = compilation.Emit(build["Example.dll"]).Diagnostics
            .Where(found => found.Severity >= DiagnosticSeverity.Warning);
        Assert.True(!problems.Any(), string.Join('\n', problems));

        string configuration = Path.ChangeExtension(typeof(Manual).Assembly.Location, ".runtimeconfig.json");
        Transcript run = await Child.Run(
            scratch.Root, [Child.Dotnet, "exec", "--runtimeconfig", configuration, build["Example.dll"]],
            ("LIBRARIES", AppContext.BaseDirectory));
        run.Expect(0);
    }
}
