namespace GpuAdmm.Splitting;

/// <summary>The mean of each block of the fine grid. Both grids count their channels as a batch.</summary>
internal sealed class Downsampling(Grid fine, Grid coarse) : Operator(coarse.Samples, fine.Samples)
{
    internal override bool HasOneSign => true;

    internal override Grid? Domain => fine;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        Require.That(fine.Width <= 1 << 22 || Precision<T>.IsDouble, "shape",
            $"Rows of {fine.Width} samples are too long to downsample in single precision; use double.");
        var (x, y, z) = (fine.Width / coarse.Width, fine.Height / coarse.Height, fine.Depth / coarse.Depth);
        T share = T.CreateTruncating((double)Rows / Columns);
        return new Delegated<T>(this, backend,
            (from, to) => backend.Run(coarse, new Average<T>(from, to, x, y, z, fine.Width, fine.Height, share)),
            (from, to) => backend.Run(fine, new Repeat<T>(from, to, x, y, z, coarse.Width, coarse.Height, share)));
    }

    private protected override double BoundNorm() => Math.Sqrt((double)Rows / Columns);

    private readonly struct Average<T>(Field<T> fine, Field<T> coarse, int x, int y, int z, int width, int height, T share)
        : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V sum = V.Zero, columns = V.Of(T.CreateTruncating(x)) * site.Columns;
            for (int row = 0; row < y * z; row++)
            {
                long origin = (((long)site.Slice * z + row / y) * height + site.Row * y + row % y) * width;
                for (int i = 0; i < x; i++)
                {
                    sum += site.Gather(fine, origin + i, columns);
                }
            }
            site.Store(coarse, 0, V.Of(share) * sum);
        }
    }

    private readonly struct Repeat<T>(Field<T> coarse, Field<T> fine, int x, int y, int z, int width, int height, T share)
        : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly T perBlock = T.CreateTruncating(1.0 / x), middle = T.CreateTruncating(0.5 / x);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V columns = V.Floor(V.MultiplyAdd(V.Of(perBlock), site.Columns, V.Of(middle)));
            site.Store(fine, 0,
                V.Of(share) * site.Gather(coarse, ((long)(site.Slice / z) * height + site.Row / y) * width, columns));
        }
    }
}
