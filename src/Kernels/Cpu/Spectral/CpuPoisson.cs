namespace GpuAdmm.Kernels;

/// <summary>
/// The Poisson solve on the CPU, in two passes over memory. Each strip of rows goes from the source into the
/// <see cref="StripSpectrum{T, V}"/> while it is in cache, and comes back to the sink the same way.
/// </summary>
internal sealed class CpuPoisson<T, V>(Grid grid, Spacing spacing, NativeHeap heap, int threads) : PoissonSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private readonly StripSpectrum<T, V> spectrum = new(grid, spacing, heap, threads);

    public override void Solve<TSource, TSink>(double rho, TSource source, TSink sink) =>
        Solve((Affine<T>?)null, rho, source, sink);

    public override void SolveAfter<TKernel, TSource, TSink>(
        Backend<T> backend, Grid grid, TKernel first, double rho, TSource source, TSink sink)
    {
        if (grid.Depth > 1)
        {
            base.SolveAfter(backend, grid, first, rho, source, sink);
            return;
        }
        ForEachStrip(new LastRow<TKernel>(spectrum, grid, first));
        Solve((TKernel?)first, rho, source, sink);
    }

    private void Solve<TKernel, TSource, TSink>(TKernel? first, double rho, TSource source, TSink sink)
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T> where TSink : unmanaged, ISink<T>
    {
        spectrum.Rho = rho;
        for (int channel = 0; channel < grid.Channels; channel++)
        {
            ForEachStrip(new Analyse<TKernel, TSource>(spectrum, grid, channel == 0 ? first : null, source, channel));
            spectrum.Join();
            ForEachStrip(new Synthesise<TSink>(spectrum, grid, sink, channel));
        }
    }

    private void ForEachStrip<TJob>(TJob job) where TJob : struct, IJob => Workers.For(spectrum.Strips, spectrum.Threads, job);

    /// <summary>The next strip's source reads a strip's last row, so a fused kernel does that row beforehand.</summary>
    private readonly unsafe struct LastRow<TKernel>(StripSpectrum<T, V> spectrum, Grid grid, TKernel first) : IJob
        where TKernel : unmanaged, IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            long last = spectrum.LastLine(task);
            new Patch(last, last + 1, 0, grid.Width).Apply<T, V, TKernel>(grid, first);
        }
    }

    private readonly unsafe struct Analyse<TKernel, TSource>(
        StripSpectrum<T, V> spectrum, Grid grid, TKernel? first, TSource source, int channel) : IJob
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T>
    {
        // The kernel and the source take turns on this many sites, which stay in cache between them.
        private const int Turn = 2048;

        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            long last = spectrum.LastLine(task);
            int width = grid.Width, rows = first is null ? V.Count : Math.Max(Turn / width, 1);
            for (int part = 0; part < 2; part++)
            {
                var half = spectrum.Half(task, part);
                Produce<T, TSource> produce = new(source, channel, spectrum.Window(worker, half), spectrum.Pitch - grid.Pitch);
                for (long row = half.FirstLine; row < half.EndLine; row += rows)
                {
                    long end = Math.Min(row + rows, half.EndLine);
                    if (first is { } kernel)
                    {
                        new Patch(row, Math.Min(end, last), 0, width).Apply<T, V, TKernel>(grid, kernel);
                    }
                    new Patch(row, end, 0, width).Apply<T, V, Produce<T, TSource>>(grid, produce);
                }
                spectrum.TakeRows(worker, part, half);
            }
            spectrum.Store(task, worker);
        }
    }

    private readonly unsafe struct Synthesise<TSink>(StripSpectrum<T, V> spectrum, Grid grid, TSink sink, int channel) : IJob
        where TSink : unmanaged, ISink<T>
    {
        [MethodImpl(AggressiveInlining)]
        public void Run(int task, int worker)
        {
            spectrum.Load(task, worker);
            for (int part = 0; part < 2; part++)
            {
                var half = spectrum.Half(task, part);
                spectrum.GiveRows(worker, part);
                Consume<T, TSink> consume = new(sink, channel, spectrum.Window(worker, half), spectrum.Pitch - grid.Pitch);
                half.Apply<T, V, Consume<T, TSink>>(grid, consume);
            }
        }
    }
}

/// <summary>Writes one channel of a source to rows that are longer than the grid's by <paramref name="padding"/>.</summary>
internal readonly struct Produce<T, TSource>(TSource source, int channel, Field<T> rows, int padding) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSource : unmanaged, ISource<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        // A branch among the arguments of a call that takes the site would push the whole site out of registers.
        int c = site.Channels > 1 ? channel : 0;
        site.Store(rows, 0, source.Value<V, S>(ref site, c), site.Line * padding);
    }
}

/// <summary>Hands such rows to one channel of a sink.</summary>
internal readonly struct Consume<T, TSink>(TSink sink, int channel, Field<T> rows, int padding) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSink : unmanaged, ISink<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site) => sink.Accept(ref site, channel, site.Load(rows, 0, site.Line * padding));
}
