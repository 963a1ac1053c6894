using System.Text.RegularExpressions;
using GpuAdmm.Kernels;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuAdmm.Tests;

/// <summary>Device code is compiled here for both targets, which needs no driver.</summary>
public class CompilationTests
{
    private const string DoubleInPtx = @"\.f64\s+%fd\d+[,;]|\.f64\.|\.f64\s+\[|\.f\d+\.f64";

    // C reads a number with a point or an exponent, and no suffix, as a double.
    private const string DoubleInC = @"\bdouble\b|(?<![\w.])\d+(\.\d+(E[+-]\d+)?|E[+-]\d+)(?![\w.])";

    private static readonly CLCapabilityContext Capabilities =
        new(float16: false, float64: true, genericAddressSpace: true, int64_Atomics: false, subGroups: false);

    private static PTXBackend ptx;
    private static CLBackend openCL;

    [Theory, InlineData(typeof(float)), InlineData(typeof(double))]
    public void EveryKernelCompilesToPtxAndOpenCL(Type precision)
    {
        Assert.Contains(typeof(Affine<>), Instantiations.Definitions);
        Assert.Contains(Instantiations.Definitions, type => type.IsNestedPrivate && type.Namespace == "GpuAdmm.Solvers");
        var routines = Instantiations.All(precision);
        string[] faults = [.. routines.SelectMany(routine => Faults(precision, routine), (at, fault) => $"{Name(at)}: {fault}")];
        Assert.True(faults.Length == 0, string.Join('\n', faults));
    }

    [Fact]
    public void AStrayDoubleAndCopySignAreNoticed() => Assert.Equal(
        ["copysign in PTX", "copysign in C", "a double in PTX", "a double in C"],
        Faults(typeof(float), typeof(Sweep<float, Careless>)));

    [Fact]
    public void ALoopThatEndsInATestIsNoticed() =>
        Assert.StartsWith("a loop", Assert.Single(Faults(typeof(float), typeof(Sweep<float, Search>))));

    [Fact]
    public void BarriersFenceSharedMemory()
    {
        var barriers = Regex.Matches(OpenCL(typeof(float), typeof(SummingSweep<float, Affine<float>>)), @"barrier\s*\((.*)\)");
        Assert.Equal(Enumerable.Repeat("CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE", 2),
            barriers.Select(each => each.Groups[1].Value.Trim()));
    }

    [Fact]
    public void NamesDoNotDependOnWhatWasCompiledBefore()
    {
        Type routine = typeof(SharedPass<float, Combs<float, No>, Combs<float, Yes>>);
        var first = (Ptx(typeof(float), routine), OpenCL(typeof(float), routine));
        Ptx(typeof(float), typeof(Sweep<float, Search>));
        Assert.Equal(first, (Ptx(typeof(float), routine), OpenCL(typeof(float), routine)));
    }

    [Theory, InlineData("sm_61"), InlineData("sm_80"), InlineData("sm_120")]
    public async Task PtxasAssemblesEveryKernelWithoutSpills(string architecture)
    {
        string ptxas = Environment.GetEnvironmentVariable("GPU_ADMM_PTXAS");
        Assert.SkipWhen(ptxas is null, "NVIDIA's assembler is missing: use eng/with-ptxas.");
        using var folder = new TemporaryFolder();
        var routines =
            new[] { typeof(float), typeof(double) }.SelectMany(Instantiations.All, (precision, routine) => (precision, routine));
        await Parallel.ForEachAsync(routines.Index(), async (each, _) =>
        {
            string file = folder[$"{each.Index}.ptx"];
            await File.WriteAllTextAsync(file, Ptx(each.Item.precision, each.Item.routine), CancellationToken.None);
            var run = await Child.Run(folder.Root, [ptxas, "-v", $"-arch={architecture}", file, "-o", $"{file}.cubin"]);
            Assert.True(run.Expect(0).Messages.Contains(" 0 bytes stack frame, 0 bytes spill stores, 0 bytes spill loads"),
                $"{Name(each.Item.routine)}: {run.Messages}");
        });
    }

    private static string Name(Type type) => Regex.Replace(type.ToString(), @"[\w.]+\.|`\d", "");

    private static List<string> Faults(Type precision, Type routine)
    {
        string assembly, c;
        try
        {
            (assembly, c) = (Ptx(precision, routine), Regex.Replace(OpenCL(precision, routine), "//.*", ""));
        }
        catch (Exception failure) when (failure is ILGPU.InternalCompilerException or AggregateException)
        {
            return [failure.GetBaseException().Message];
        }
        bool single = precision == typeof(float);
        (bool Found, string Fault)[] checks =
        [
            (assembly.Contains("copysign"), "copysign in PTX"),
            (c.Contains("copysign"), "copysign in C"),
            (single && Regex.IsMatch(assembly, DoubleInPtx), "a double in PTX"),
            (single && Regex.IsMatch(c, DoubleInC), "a double in C"),
            (assembly.Contains(".approx"), "an approximate instruction"),
            (LoopsBackFromABranch(c), "a loop that ends in a test, whose variables ILGPU's C updates too early"),
            (c.Contains("shared_var_"), "shared memory behind a global pointer, which groups race for"),
        ];
        return [.. checks.Where(check => check.Found).Select(check => check.Fault)];
    }

    // ILGPU assigns the next values of a loop's variables before a branch, so they would reach its other side too.
    private static bool LoopsBackFromABranch(string c) =>
        Regex.Matches(c, @"(?<=(\)|goto \w+;|case \d+:|default:)\s*)goto (\w+);")
        .Any(jump => c.IndexOf($"{jump.Groups[2]}:", StringComparison.Ordinal) < jump.Index);

    private static string Ptx(Type precision, Type routine) => ((PTXCompiledKernel)Compiler.Compile(
        context => ptx ??= new(context, CudaArchitecture.SM_60, CudaInstructionSet.ISA_70, null),
        precision, routine)).PTXAssembly;

    private static string OpenCL(Type precision, Type routine) => ((CLCompiledKernel)Compiler.Compile(
        context => openCL ??= new(context, Capabilities, CLDeviceVendor.Other, CLCVersion.CL20),
        precision, routine)).Source;

    private readonly struct Search(Field<float> field) : IKernel<float>
    {
        void IKernel<float>.Apply<V, S>(ref S site)
        {
            int next = 0, last;
            do
            {
                last = next++;
            }
            while (site.Read(field, last) > 0);
            site.Store(field, 1, V.Of(last));
        }
    }

    private readonly struct Careless(Field<float> field) : IKernel<float>
    {
        void IKernel<float>.Apply<V, S>(ref S site) =>
            site.Store(field, 0, V.Of(MathF.CopySign((float)(0.1 * site.Read(field, 0)), site.Read(field, 1))));
    }
}
