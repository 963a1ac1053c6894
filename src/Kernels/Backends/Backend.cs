using System.Runtime.InteropServices;

namespace GpuAdmm.Kernels;

/// <summary>
/// Memory, loops and transform schedules on one device, for one thread at a time. Disposing it frees all that it allocated
/// and planned.
/// </summary>
internal abstract class Backend<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The neighbouring sites that load together: a vector on the CPU, and a cache line's worth on a device.</summary>
    public virtual int Lanes => 64 / Unsafe.SizeOf<T>();

    /// <summary>Says that this many samples are about to be allocated, so that a device sizes its arena once.</summary>
    public virtual void Reserve(long length) { }

    /// <summary>A field of zeros.</summary>
    public abstract Field<T> Allocate(long length);

    /// <summary>The grid with the padding on which <see cref="Advance"/> is fastest. Transforms take no padding.</summary>
    public virtual Grid Pad(Grid grid) => grid;

    /// <summary>Copies from the host, turning interleaved channels into planes.</summary>
    public abstract void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing);

    /// <summary>Copies to the host, turning planes into interleaved channels, and changing units if given any.</summary>
    public abstract void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null);

    public abstract void Clear(Field<T> field);

    public abstract void Run<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T>;

    /// <summary>Runs a kernel and waits for what it added up.</summary>
    public abstract Sums Sum<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T>;

    /// <summary>
    /// The same, but it waits only when the sums are asked for. One wait serves all that were posted before it.
    /// </summary>
    public virtual Func<Sums> Post<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        var sums = Sum(grid, kernel);
        return () => sums;
    }

    /// <summary>The same, but the four sums go to a field, for later kernels to read without any wait.</summary>
    public virtual void SumInto<TKernel>(Grid grid, TKernel kernel, Field<T> totals) where TKernel : unmanaged, IKernel<T>
    {
        var sums = Sum(grid, kernel);
        Upload([.. Enumerable.Range(0, 4).Select(slot => T.CreateTruncating(sums[slot]))], totals);
    }

    /// <summary>
    /// Runs a kernel that loops so many times at each site. A display driver ends any launch after two seconds.
    /// </summary>
    public virtual void RunLong<TKernel>(Grid grid, long turns, TKernel kernel) where TKernel : unmanaged, IKernel<T> =>
        Run(grid, kernel);

    /// <summary>About what <see cref="Sum"/> gives, from a sample of the sites where that is quicker.</summary>
    /// <returns>The sums, and whether they took in every site after all.</returns>
    public virtual (Sums Sums, bool IsWhole) Estimate<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T> =>
        (Sum(grid, kernel), true);

    /// <summary>Takes the local steps from this number on, in place. Unless a back end blocks them, each is two passes.</summary>
    public virtual void Advance<TNorm, TGeneral>(Grid grid, LocalState<T> state, LocalModel<T> model, int first, int count)
        where TNorm : struct, INorm<T> where TGeneral : struct, IFlag
    {
        for (int k = first; k < first + count; k++)
        {
            Run(grid, new HalfStep<T, TNorm, TGeneral, Yes>(state, model, new(model, k)));
            Run(grid, new HalfStep<T, TNorm, TGeneral, No>(state, model, new(model, k)));
        }
    }

    /// <summary>Runs a kernel with lanes of one sample, for work whose control flow differs from site to site.</summary>
    public virtual void RunScalar<TKernel>(Grid grid, TKernel kernel) where TKernel : unmanaged, IKernel<T> => Run(grid, kernel);

    public abstract PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing);

    public abstract Transforms<T> PlanTransforms(Grid grid);

    public abstract void Dispose();

    public void Upload(ReadOnlySpan<T> source, Field<T> target, int channels = 1) =>
        Upload(source, target, new Packing(channels));

    public void Download(Field<T> source, Span<T> target, int channels = 1) => Download(source, target, new Packing(channels));

    public Field<T> Allocate(ReadOnlySpan<T> values, int channels = 1)
    {
        var field = Allocate(values.Length);
        Upload(values, field, channels);
        return field;
    }

    /// <summary>Stores integers for <see cref="ISite{T, V}.ReadIndex"/>, packed into the bits of samples.</summary>
    public Field<T> AllocateIndices(ReadOnlySpan<int> indices)
    {
        var packed = new T[(long)indices.Length * sizeof(int) / Unsafe.SizeOf<T>() + 1];
        indices.CopyTo(MemoryMarshal.Cast<T, int>(packed.AsSpan()));
        return Allocate(packed);
    }
}

/// <summary>The exact solve S = (I + ρDᵀD)⁻¹ on one grid, for every channel.</summary>
internal abstract class PoissonSolver<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Hands S(source) to the sink. One channel's source must not read another channel that the sink writes.</summary>
    public abstract void Solve<TSource, TSink>(double rho, TSource source, TSink sink)
        where TSource : unmanaged, ISource<T> where TSink : unmanaged, ISink<T>;

    /// <summary>
    /// Runs a kernel and then solves, in one pass over memory where the back end can. Of what the kernel stores, the source
    /// may read its own site and the sites behind it.
    /// </summary>
    public virtual void SolveAfter<TKernel, TSource, TSink>(
        Backend<T> backend, Grid grid, TKernel first, double rho, TSource source, TSink sink)
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T> where TSink : unmanaged, ISink<T>
    {
        backend.Run(grid, first);
        Solve(rho, source, sink);
    }
}

/// <summary>Transforms in place along every axis of one grid, for every channel, with frequencies in natural order.</summary>
internal abstract class Transforms<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The DCT-II, X[k] = Σ x[j]·cos(π(2j + 1)k / 2n), or its exact inverse.</summary>
    public abstract void Cosine(Field<T> image, bool inverse);

    /// <summary>The DFT, X[k] = Σ x[j]·exp(∓2πijk / n). Neither direction is normalised.</summary>
    public abstract void Fourier(Field<T> real, Field<T> imaginary, bool inverse);
}
