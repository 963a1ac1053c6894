using System.Diagnostics.CodeAnalysis;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using GpuAdmm.Kernels;
using Perfolizer.Horology;

namespace GpuAdmm.Bench;

internal sealed class KernelsSuite() : Suite("kernels", "The CPU's kernels at each vector width, by BenchmarkDotNet.")
{
    public override void Run(Session session)
    {
        var job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithUnrollFactor(1).WithEvaluateOverhead(false)
            .WithIterationTime(TimeInterval.FromMilliseconds(session.Quick ? 5 : 50))
            .WithWarmupCount(session.Quick ? 1 : 2).WithIterationCount(session.Quick ? 1 : 7);
        var config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(NullLogger.Instance).WithArtifactsPath(session.Scratch);
        var reports = BenchmarkRunner.Run<KernelBenchmarks>(config).Reports;
        if (reports.IsEmpty || reports.Any(report => report.ResultStatistics is null))
        {
            throw new InvalidOperationException("BenchmarkDotNet could not run the kernels.");
        }
        var table = new Table(["ns a pixel", .. KernelBenchmarks.Widths.Select(bits => bits > 0 ? $"{bits} bits" : "scalar")]);
        foreach (var kernel in reports.GroupBy(report => report.BenchmarkCase.Descriptor.WorkloadMethodDisplayInfo))
        {
            var byWidth = kernel.ToDictionary(report => (int)report.BenchmarkCase.Parameters[nameof(KernelBenchmarks.Bits)]);
            table.Add([kernel.Key.Trim('\''), .. KernelBenchmarks.Widths.Select(bits => byWidth[bits].ResultStatistics!.Median)]);
        }
        session.Publish("kernels", table);
    }
}

/// <summary>The parts of a primal step at 512×512, on all cores. BenchmarkDotNet needs the class to be public.</summary>
[SuppressMessage("Design", "CA1001", Justification = "BenchmarkDotNet calls Free.")]
public class KernelBenchmarks
{
    private const int Side = 512, Pixels = Side * Side;

    private Denoiser<float> denoiser = null!;
    private PoissonSolver<float> poisson = null!;
    private Field<float> scratch;

    public static IEnumerable<int> Widths => ((int[])[512, 256, 128, 0]).Where(CpuBackend.Supports);

    [ParamsSource(nameof(Widths))]
    public int Bits { get; set; }

    [GlobalSetup]
    public void Plan()
    {
        denoiser = new(
            new(Side, Side), new() { Weight = 0.1, Algorithm = Algorithm.Primal }, Device.Cpu with { VectorBits = Bits });
        denoiser.Start(Picture.Read(Path.Combine(Checkout.Root, "samples", "camera-noisy.png")).Samples);
        scratch = denoiser.Plan.Problem.NewImage();
        poisson = denoiser.Plan.Problem.Backend.PlanPoisson(denoiser.Plan.Problem.Grid, Spacing.Unit);
    }

    [GlobalCleanup]
    public void Free() => denoiser.Dispose();

    [Benchmark(Description = "whole step", OperationsPerInvoke = Pixels)]
    public void Step() => denoiser.Step();

    [Benchmark(Description = "Poisson solve alone", OperationsPerInvoke = Pixels)]
    public void Poisson() => poisson.Solve(10, new Stored<float>(denoiser.Plan.Problem.F), new Stored<float>(scratch));

    [Benchmark(Description = "duality gap", OperationsPerInvoke = Pixels)]
    public double Gap() => denoiser.Plan.Measure().Error;
}
