namespace GpuAdmm.Solvers;

/// <summary>
/// A back end that only counts what is allocated. The code that would solve a problem runs on it, so the estimate of memory
/// cannot drift from the truth. Work on the host that grows with the image must be lazy, or skipped for a ledger.
/// </summary>
internal sealed class Ledger<T> : Backend<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public long Bytes { get; private set; }

    public override Field<T> Allocate(long length) => new((Bytes += length * Unsafe.SizeOf<T>()) - length, length);

    public override void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing) { }

    public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null) { }

    public override void Clear(Field<T> field) { }

    public override void Run<TKernel>(Grid grid, TKernel kernel) { }

    public override Sums Sum<TKernel>(Grid grid, TKernel kernel) => new(1, 1, 1, 1, 1);

    /// <summary>It holds the spectrum of one channel.</summary>
    public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing)
    {
        Allocate(grid.Sites);
        return new IdleSolver();
    }

    public override Transforms<T> PlanTransforms(Grid grid) => new IdleTransforms();

    public override void Dispose() { }

    private sealed class IdleSolver : PoissonSolver<T>
    {
        public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink) { }
    }

    private sealed class IdleTransforms : Transforms<T>
    {
        public override void Cosine(Field<T> image, bool inverse) { }

        public override void Fourier(Field<T> real, Field<T> imaginary, bool inverse) { }
    }
}
