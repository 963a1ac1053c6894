namespace GpuAdmm.Splitting;

/// <summary>
/// The eigenvalues of DᵀD, as one table for each axis. In the Fourier basis they are those of periodic differences, which lie
/// above the truth.
/// </summary>
internal sealed class LaplacianSymbol<T>(Backend<T> backend, Grid grid, Spacing spacing, Basis basis = Basis.Cosine)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> tables = backend.Store([.. Enum.GetValues<Axis>().SelectMany(axis => Enumerable
        .Range(0, grid.Extent(axis))
            .Select(k => spacing.Eigenvalue(axis, basis == Basis.Fourier ? 2 * k : k, grid.Extent(axis))))]);

    /// <summary>A little above the largest.</summary>
    public double Peak => 4 * spacing.Stiffness(grid);

    /// <summary>Adds a multiple of them to each image of the target.</summary>
    public void AddTo(Field<T> target, double weight)
    {
        var one = grid with { Batch = 1, Channels = 1 };
        backend.Run(one with { Channels = (int)(target.Length / one.Sites) },
            new Sum(tables, target, grid.Width, grid.Height, T.CreateTruncating(weight)));
    }

    private readonly struct Sum(Field<T> tables, Field<T> target, int width, int height, T weight) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            T across = site.Read(tables, width + site.Row) + site.Read(tables, (long)width + height + site.Slice);
            V value = V.Of(weight) * (site.LoadAt(tables, site.Column) + V.Of(across));
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(target, c, site.Load(target, c) + value);
            }
        }
    }
}
