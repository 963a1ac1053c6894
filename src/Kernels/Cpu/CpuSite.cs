namespace GpuAdmm.Kernels;

/// <summary>What is known of a grid at compile time, so that the usual cases lose their loops and branches.</summary>
internal interface ILayout
{
    static abstract bool HasDepth { get; }
    static abstract bool HasChannels { get; }
}

internal readonly struct Layout<THasDepth, THasChannels> : ILayout
    where THasDepth : struct, IFlag where THasChannels : struct, IFlag
{
    public static bool HasDepth { [MethodImpl(AggressiveInlining)] get => THasDepth.IsSet; }
    public static bool HasChannels { [MethodImpl(AggressiveInlining)] get => THasChannels.IsSet; }
}

/// <summary>A vector of neighbouring pixels in one row. Borders are masks, so a kernel's body has no special cases.</summary>
internal unsafe struct CpuSite<T, V, TLayout> : ISite<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
    where TLayout : struct, ILayout
{
    private nint index, planeSize, aheadY, behindY, aheadZ, behindZ;
    private long line;
    private int channels, column, remaining, row, slice;
    private V notFirstX, notLastX, notFirstY, notLastY, notFirstZ, notLastZ, inside;
    private V a, b, c, d, peak;

    public readonly bool HasDepth { [MethodImpl(AggressiveInlining)] get => TLayout.HasDepth; }
    public readonly int Channels { [MethodImpl(AggressiveInlining)] get => TLayout.HasChannels ? channels : 1; }
    public readonly int Column { [MethodImpl(AggressiveInlining)] get => column; }
    public readonly V Columns { [MethodImpl(AggressiveInlining)] get => V.Of(T.CreateTruncating(column)) + V.Indices; }
    public readonly int Row { [MethodImpl(AggressiveInlining)] get => row; }
    public readonly int Slice { [MethodImpl(AggressiveInlining)] get => slice; }
    public readonly long Line { [MethodImpl(AggressiveInlining)] get => line; }

    /// <summary>Applies a kernel to a patch of the grid. This is the CPU's one pixel loop.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Sweep<TKernel>(in Grid grid, TKernel kernel, Patch patch, Sums* sums) where TKernel : unmanaged, IKernel<T>
    {
        CpuSite<T, V, TLayout> site = default;
        (site.planeSize, site.channels) = ((nint)grid.PlaneLength, grid.Channels);
        (site.slice, site.row) = ((int)(patch.FirstLine / grid.Height), (int)(patch.FirstLine % grid.Height));
        int width = grid.Width, stop = width - patch.EndColumn;
        for (site.line = patch.FirstLine; site.line < patch.EndLine; site.line++)
        {
            site.EnterRow(grid, patch.FirstColumn);
            do
            {
                if (site.remaining <= V.Count)
                {
                    site.inside = V.Load(Masks<T>.First(site.remaining));
                    site.notLastX = V.Load(Masks<T>.First(site.remaining - 1));
                }
                kernel.Apply<V, CpuSite<T, V, TLayout>>(ref site);
                site.notFirstX = V.Load(Masks<T>.All);
                site.index += V.Count;
                site.column += V.Count;
            }
            while ((site.remaining -= V.Count) > stop);
            if (++site.row == grid.Height)
            {
                (site.row, site.slice) = (0, site.slice + 1);
            }
        }
        if (sums != null)
        {
            *sums = new(Total(site.a), Total(site.b), Total(site.c), Total(site.d), Largest(site.peak));
        }
    }

    [MethodImpl(AggressiveInlining)]
    public readonly long Ahead(Axis axis) => axis == Axis.X ? 1 : axis == Axis.Y ? aheadY : aheadZ;

    [MethodImpl(AggressiveInlining)]
    public readonly long Behind(Axis axis) => axis == Axis.X ? -1 : axis == Axis.Y ? behindY : behindZ;

    [MethodImpl(AggressiveInlining)]
    public readonly V UnlessFirst(Axis axis, V value) =>
        value & (axis == Axis.X ? notFirstX : axis == Axis.Y ? notFirstY : notFirstZ);

    [MethodImpl(AggressiveInlining)]
    public readonly V UnlessLast(Axis axis, V value) =>
        value & (axis == Axis.X ? notLastX : axis == Axis.Y ? notLastY : notLastZ);

    [MethodImpl(AggressiveInlining)]
    public readonly V Load(Field<T> field, int plane = 0, long offset = 0) =>
        V.Load((T*)field.Address + plane * planeSize + offset + index);

    [MethodImpl(AggressiveInlining)]
    public readonly void Store(Field<T> field, int plane, V value, long offset = 0)
    {
        T* target = (T*)field.Address + plane * planeSize + offset + index;
        if (remaining >= V.Count)
        {
            V.Store(target, value);
        }
        else
        {
            V.StoreFirst(target, value, remaining);
        }
    }

    [MethodImpl(AggressiveInlining)] public readonly V LoadAt(Field<T> field, long index) => V.Load((T*)field.Address + index);
    [MethodImpl(AggressiveInlining)] public readonly T Read(Field<T> field, long index) => ((T*)field.Address)[index];
    [MethodImpl(AggressiveInlining)] public readonly int ReadIndex(Field<T> field, long index) => ((int*)field.Address)[index];

    [MethodImpl(AggressiveInlining)]
    public readonly V Gather(Field<T> field, long origin, V offsets) => V.Gather((T*)field.Address + origin, offsets & inside);

    [MethodImpl(AggressiveInlining)]
    public readonly (V At, V After) GatherPair(Field<T> field, long origin, V offsets)
    {
        if (!V.TryPickPair((T*)field.Address + origin, offsets, out V at, out V after))
        {
            at = Gather(field, origin, offsets);
            after = Gather(field, origin + 1, offsets);
        }
        return (at, after);
    }

    [MethodImpl(AggressiveInlining)]
    public void Add(int slot, V value)
    {
        switch (slot)
        {
            case 0: a += value & inside; break;
            case 1: b += value & inside; break;
            case 2: c += value & inside; break;
            default: d += value & inside; break;
        }
    }

    [MethodImpl(AggressiveInlining)] public void Raise(V value) => peak = V.Max(value & inside, peak);

    [MethodImpl(AggressiveInlining)] private static V Mask(bool on) => V.Load(on ? Masks<T>.All : Masks<T>.First(0));

    [MethodImpl(AggressiveInlining)] private static double Total(V sum) => double.CreateTruncating(V.Total(sum));

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static double Largest(V values)
    {
        T largest = T.Zero;
        for (int i = 0; i < V.Count; i++)
        {
            largest = T.MaxNumber(largest, ((T*)&values)[i]);
        }
        return double.CreateTruncating(largest);
    }

    [MethodImpl(AggressiveInlining)]
    private void EnterRow(in Grid grid, int first)
    {
        column = first;
        remaining = grid.Width - first;
        index = (nint)line * grid.Pitch + first;
        notFirstX = V.Load(first == 0 ? Masks<T>.AllButFirst : Masks<T>.All);
        notLastX = inside = V.Load(Masks<T>.All);
        behindY = row > 0 ? -grid.Pitch : 0;
        aheadY = row + 1 < grid.Height ? grid.Pitch : 0;
        notFirstY = Mask(behindY != 0);
        notLastY = Mask(aheadY != 0);
        if (TLayout.HasDepth)
        {
            int z = slice % grid.Depth;
            behindZ = z > 0 ? -(nint)grid.Pitch * grid.Height : 0;
            aheadZ = z + 1 < grid.Depth ? (nint)grid.Pitch * grid.Height : 0;
            notFirstZ = Mask(behindZ != 0);
            notLastZ = Mask(aheadZ != 0);
        }
    }
}
