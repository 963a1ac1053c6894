namespace GpuAdmm.Kernels;

/// <summary>The cosine transform along one axis of a grid, from a source to a field, and back from it to a sink.</summary>
internal sealed class AxisCosine<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DeviceQueue<T> queue;
    private readonly LineFft<T> fft;
    private readonly Walk walk;
    private int forward, inverse;

    public AxisCosine(Backend<T> backend, DeviceQueue<T> queue, Grid grid, Axis axis)
    {
        var (lines, n) = (Lines.Along(grid, axis), grid.Extent(axis));
        bool Fits(int length) =>
            length <= Tile<T>.Capacity && LinePlan.PointsFor(length, queue.Adapter.GroupSize) <= Tile<T>.Capacity;
        bool folds = lines.Stride.Value == 1 && n % 2 == 0 && !Fits(n) && Fits(n / 2);
        (this.queue, walk) = (queue, new(grid));
        fft = new(backend, queue, lines with { Filling = folds ? Filling.Folded : Filling.Paired }, plan =>
        {
            (forward, inverse) = folds ? (Weights(Makhoul.FoldedForward), Weights(Makhoul.FoldedInverse))
                : (Rotations(Makhoul.Forward), Rotations(Makhoul.Inverse));

            int Rotations(Func<int, int, (double Cos, double Sin)> of) =>
                plan.Tabulate(n / 2 + 1, k => new(of(k, n).Cos, of(k, n).Sin));

            int Weights(Func<int, int, (Complex Own, Complex Mirror)> of) =>
                plan.Tabulate(n + 2, at => at <= n / 2 ? of(at, n).Own : of(at - n / 2 - 1, n).Mirror);
        });
    }

    /// <summary>Whether a tile has several whole rows, so that a kernel can run ahead of the source.</summary>
    public bool CanPrepare => fft is { OnlyPass: not null, Lines: { Filling: Filling.Paired, Stride.Value: 1 } };

    public void Forward<TSource>(TSource source, Field<T> target) where TSource : unmanaged, ISource<T> =>
        fft.Run(new FromSource<T, TSource>(walk, source), new ToCosines<T>(target, forward));

    /// <summary>The same, after a kernel, for one flat image.</summary>
    public void Forward<TKernel, TSource>(TKernel first, TSource source, Field<T> target)
        where TKernel : unmanaged, IKernel<T> where TSource : unmanaged, ISource<T>
    {
        var (lines, tiles) = (fft.Lines, fft.Lines.Tiles);
        queue.Launch(
            (tiles * lines.Length.Value - 1) / queue.Adapter.GroupSize + 1, new LastRows<T, TKernel>(lines, tiles, walk, first));
        queue.Launch(tiles, new PreparedPass<T, TKernel, TSource>(
            lines, fft.Tables, fft.OnlyPass!.Value, first, new(walk, source), new(target, forward)));
    }

    public void Inverse<TSink>(Field<T> source, TSink sink) where TSink : unmanaged, ISink<T> =>
        fft.Run(new FromCosines<T>(source, inverse), new ToSink<T, TSink>(walk, sink));
}
