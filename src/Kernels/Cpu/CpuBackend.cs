using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace GpuAdmm.Kernels;

internal static class CpuBackend
{
    /// <summary>The widest vectors that pay on this processor, in bits; 0 for none.</summary>
    public static int WidestVectors => Vector512.IsHardwareAccelerated && Supports(512) ? 512
        : Supports(256) ? 256 : Supports(128) ? 128 : 0;

    public static bool Supports(int bits) => bits switch
    {
        512 => Lane512<float>.IsSupported,
        256 => Lane256<float>.IsSupported,
        128 => Lane128<float>.IsSupported,
        _ => bits == 0,
    };

    /// <summary>A CPU back end's field, for work that is not a kernel.</summary>
    public static unsafe Span<T> Samples<T>(Field<T> field) where T : unmanaged => new((T*)field.Address, (int)field.Length);

    public static Backend<T> Create<T>(int threads, int bits) where T : unmanaged, IFloatingPointIeee754<T> => bits switch
    {
        512 => new CpuBackend<T, Lane512<T>>(threads),
        256 => new CpuBackend<T, Lane256<T>>(threads),
        128 => new CpuBackend<T, Lane128<T>>(threads),
        _ => new CpuBackend<T, Scalar<T>>(threads),
    };
}

/// <summary>A CPU back end of any precision and vector width.</summary>
internal interface ICpuBackend
{
    /// <summary>The working memory held, plans included.</summary>
    long Bytes { get; }
}

/// <summary>Threads and SIMD over native memory, without ILGPU.</summary>
internal sealed unsafe class CpuBackend<T, V>(int threads) : Backend<T>, ICpuBackend
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private readonly NativeHeap heap = new();
    private Sums* partials;
    private int partialCount;

    public long Bytes => heap.Bytes;

    public override int Lanes => V.Count;

    public override Field<T> Allocate(long length) => new((long)heap.Allocate<T>(length), length);

    // Rows start on a cache line, and not so many lines apart that they compete for a few of the cache's sets.
    public override Grid Pad(Grid grid)
    {
        int line = 64 / sizeof(T), lines = (grid.Width - 1) / line + 1;
        int padding = (int)((lines % 8 == 0 ? lines + 1L : lines) * line - grid.Width);
        return padding <= grid.Width / 8 && grid.Height > 1 ? grid with { Padding = padding } : grid;
    }

    public override void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing)
    {
        fixed (T* host = source)
        {
            HostCopy<T>.ToPlanes(host, (T*)target.Address, source.Length, packing, threads);
        }
    }

    public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null)
    {
        fixed (T* host = target)
        {
            HostCopy<T>.ToHost(host, (T*)source.Address, target.Length, packing, units, threads);
        }
    }

    public override void Clear(Field<T> field) => NativeMemory.Clear((void*)field.Address, (nuint)(field.Length * sizeof(T)));

    public override void Run<TKernel>(Grid grid, TKernel kernel) =>
        Workers.For(Patch.Count(grid), threads, new Pass<V, TKernel>(grid, kernel, null));

    public override void RunScalar<TKernel>(Grid grid, TKernel kernel) =>
        Workers.For(Patch.Count(grid), threads, new Pass<Scalar<T>, TKernel>(grid, kernel, null));

    public override Sums Sum<TKernel>(Grid grid, TKernel kernel) =>
        Total(Patch.Count(grid), new Pass<V, TKernel>(grid, kernel, Partials(Patch.Count(grid))));

    public override (Sums Sums, bool IsWhole) Estimate<TKernel>(Grid grid, TKernel kernel)
    {
        if (Sample.Of(grid) is not { } sample)
        {
            return base.Estimate(grid, kernel);
        }
        var sums = Total(sample.Tasks, new SampledPass<TKernel>(grid, kernel, sample, Partials(sample.Tasks)));
        return (sums * sample.Period, false);
    }

    public override void Advance<TNorm, TGeneral>(Grid grid, LocalState<T> state, LocalModel<T> model, int first, int count) =>
        Wavefront<T, V, TNorm, TGeneral>.Advance(grid, state, model, first, count, threads);

    public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing) =>
        grid is { Height: 1, Depth: 1 } ? new SignalPoisson<T>(this, grid, spacing)
        : IsThin(grid) ? new CpuPoisson<T, Scalar<T>>(grid, spacing, heap, threads)
        : new CpuPoisson<T, V>(grid, spacing, heap, threads);

    public override Transforms<T> PlanTransforms(Grid grid) => IsThin(grid)
        ? new CpuTransforms<T, Scalar<T>>(grid, heap, threads)
        : new CpuTransforms<T, V>(grid, heap, threads);

    public override void Dispose() => heap.Dispose();

    // Transforms pad rows and columns to whole vectors, which would multiply the memory of a long, thin grid.
    private static bool IsThin(Grid grid) =>
        grid.Sites > 1 << 14 && Math.Min(grid.Width, (long)grid.Height * grid.Depth) < V.Count / 2;

    private Sums* Partials(int count) => count > partialCount ? partials = heap.Allocate<Sums>(partialCount = count) : partials;

    private Sums Total<TJob>(int count, TJob job) where TJob : struct, IJob
    {
        Workers.For(count, threads, job);
        Sums total = default;
        for (int task = 0; task < count; task++)
        {
            total += partials[task];
        }
        return total;
    }

    private readonly struct SampledPass<TKernel>(Grid grid, TKernel kernel, Sample sample, Sums* sums) : IJob
        where TKernel : unmanaged, IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            Sums total = default, piece;
            for (int i = 0; i < Sample.PiecesPerTask && sample.Piece(grid, task, i) is { } patch; i++)
            {
                patch.Apply<T, V, TKernel>(grid, kernel, &piece);
                total += piece;
            }
            sums[task] = total;
        }
    }

    private readonly struct Pass<TLane, TKernel>(Grid grid, TKernel kernel, Sums* sums) : IJob
        where TLane : unmanaged, ISimd<T, TLane> where TKernel : unmanaged, IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker) =>
            Patch.Of(grid, task).Apply<T, TLane, TKernel>(grid, kernel, sums == null ? null : sums + task);
    }
}
