namespace GpuAdmm.Splitting;

/// <summary>Swaps the rows and the columns of each image of a batch.</summary>
internal sealed class Transposition(Grid grid) : Operator(grid.Samples, grid.Samples)
{
    internal override bool HasOneSign => true;

    internal override double? Tightness => 1;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        Action<Field<T>, Field<T>> Into(int width, int height) =>
            (from, to) => backend.RunScalar(grid with { Width = width, Height = height }, new Swap<T>(from, to, width, height));
        return new Delegated<T>(this, backend, Into(grid.Height, grid.Width), Into(grid.Width, grid.Height));
    }

    private protected override double BoundNorm() => 1;

    private readonly struct Swap<T>(Field<T> from, Field<T> to, int width, int height) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) =>
            site.Store(to, 0, site.LoadAt(from, ((long)site.Slice * width + site.Column) * height + site.Row));
    }
}
