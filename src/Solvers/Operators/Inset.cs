namespace GpuAdmm.Solvers;

/// <summary>Where the images of a grid lie inside those of a larger one. Both grids count their channels as a batch.</summary>
internal readonly struct Inset(Grid inner, Grid outer, int x = 0, int y = 0, int z = 0)
{
    private readonly int innerWidth = inner.Width, innerDepth = inner.Depth, width = outer.Width;
    private readonly long slice = (long)outer.Width * outer.Height, image = (long)outer.Width * outer.Height * outer.Depth;
    private readonly long corner = ((long)z * outer.Height + y) * outer.Width + x;

    /// <summary>The index, in the outer grid, of a site of the inner one.</summary>
    [MethodImpl(AggressiveInlining)]
    public long Index<T, V, S>(ref S site)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
    {
        int images = site.HasDepth ? site.Slice / innerDepth : site.Slice;
        return corner + images * image + (site.Slice - images * innerDepth) * slice + (long)site.Row * width + site.Column;
    }

    /// <summary>The same, as an offset from the site.</summary>
    [MethodImpl(AggressiveInlining)]
    public long Offset<T, V, S>(ref S site)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> =>
        Index<T, V, S>(ref site) - site.Line * innerWidth - site.Column;
}

/// <summary>Copies images into larger ones, whose margins stay as they are.</summary>
internal readonly struct Embed<T>(Field<T> inner, Field<T> outer, Inset inset) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site) => site.Store(outer, 0, site.Load(inner), inset.Offset<T, V, S>(ref site));
}

/// <summary>Copies images out of larger ones, or with <paramref name="accumulate"/> 1 adds them.</summary>
internal readonly struct Crop<T>(Field<T> outer, Field<T> inner, Inset inset, int accumulate = 0) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        V value = site.LoadAt(outer, inset.Index<T, V, S>(ref site));
        site.Store(inner, 0, accumulate != 0 ? site.Load(inner) + value : value);
    }
}

internal static class GridExtensions
{
    /// <summary>The same samples, with every channel an image of the batch.</summary>
    public static Grid Planes(this Grid grid) => grid with { Batch = grid.Batch * grid.Channels, Channels = 1 };

    /// <summary>The least grid that holds this one and transforms quickly.</summary>
    public static Grid Smooth(this Grid grid) => grid with
    {
        Width = FourierTables.SmoothLength(grid.Width),
        Height = FourierTables.SmoothLength(grid.Height),
        Depth = FourierTables.SmoothLength(grid.Depth),
    };
}
