namespace GpuAdmm.Solvers;

/// <summary>A set of axes, each standing for one side of a box.</summary>
[Flags]
internal enum Sides { None = 0, X = 1, Y = 2, Z = 4 }

internal static class SidesOfAxes
{
    [MethodImpl(AggressiveInlining)]
    public static Sides Side(this Axis axis) => (Sides)(1 << (int)axis);
}

/// <summary>What a kernel is to leave out at the seams of a block.</summary>
/// <param name="Held">The sides whose last pixels have no differences of their own, along any axis.</param>
/// <param name="HaloBefore">The sides whose first pixels belong to another block, and so to no sum.</param>
/// <param name="HaloAfter">The same for the last pixels.</param>
internal readonly record struct Seams(Sides Held, Sides HaloBefore = Sides.None, Sides HaloAfter = Sides.None);

/// <summary>Any kernel, on a block with seams.</summary>
internal readonly struct Seamed<T, TKernel>(TKernel kernel, Seams seams) : IKernel<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TKernel : unmanaged, IKernel<T>
{
    [MethodImpl(AggressiveInlining)]
    void IKernel<T>.Apply<V, S>(ref S site)
    {
        SeamSite<T, V, S> seamed = new(site, seams);
        kernel.Apply<V, SeamSite<T, V, S>>(ref seamed);
        site = seamed.Inner;
    }
}

/// <summary>Any source, on a block with seams.</summary>
internal readonly struct SeamedSource<T, TSource>(TSource source, Seams seams) : ISource<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSource : unmanaged, ISource<T>
{
    [MethodImpl(AggressiveInlining)]
    V ISource<T>.Value<V, S>(ref S site, int channel)
    {
        SeamSite<T, V, S> seamed = new(site, seams);
        return source.Value<V, SeamSite<T, V, S>>(ref seamed, channel);
    }
}

/// <summary>A site with another border rule, so that the whole-image kernels serve a block unchanged.</summary>
[method: MethodImpl(AggressiveInlining)]
internal struct SeamSite<T, V, S>(S inner, Seams seams) : ISite<T, V>
    where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V>
{
    public S Inner = inner;

    private readonly Sides held = seams.Held, haloBefore = seams.HaloBefore, haloAfter = seams.HaloAfter;

    public bool HasDepth { [MethodImpl(AggressiveInlining)] get => Inner.HasDepth; }
    public int Channels { [MethodImpl(AggressiveInlining)] get => Inner.Channels; }
    public int Column { [MethodImpl(AggressiveInlining)] get => Inner.Column; }
    public V Columns { [MethodImpl(AggressiveInlining)] get => Inner.Columns; }
    public int Row { [MethodImpl(AggressiveInlining)] get => Inner.Row; }
    public int Slice { [MethodImpl(AggressiveInlining)] get => Inner.Slice; }
    public long Line { [MethodImpl(AggressiveInlining)] get => Inner.Line; }

    // The difference behind a site belongs to a pixel that is last on the other axes exactly when the site is.
    [MethodImpl(AggressiveInlining)]
    public V UnlessFirst(Axis axis, V value) => Inner.UnlessFirst(axis, UnlessLastOf(held & ~axis.Side(), value));

    [MethodImpl(AggressiveInlining)] public V UnlessLast(Axis axis, V value) => Inner.UnlessLast(axis, UnlessLastOf(held, value));
    [MethodImpl(AggressiveInlining)] public void Add(int slot, V value) => Inner.Add(slot, UnlessHalo(value));
    [MethodImpl(AggressiveInlining)] public void Raise(V value) => Inner.Raise(UnlessHalo(value));

    [MethodImpl(AggressiveInlining)] public long Ahead(Axis axis) => Inner.Ahead(axis);
    [MethodImpl(AggressiveInlining)] public long Behind(Axis axis) => Inner.Behind(axis);
    [MethodImpl(AggressiveInlining)] public V Load(Field<T> field, int plane, long offset) => Inner.Load(field, plane, offset);
    [MethodImpl(AggressiveInlining)] public V LoadAt(Field<T> field, long index) => Inner.LoadAt(field, index);
    [MethodImpl(AggressiveInlining)] public T Read(Field<T> field, long index) => Inner.Read(field, index);
    [MethodImpl(AggressiveInlining)] public int ReadIndex(Field<T> field, long index) => Inner.ReadIndex(field, index);
    [MethodImpl(AggressiveInlining)]
    public V Gather(Field<T> field, long origin, V offsets) => Inner.Gather(field, origin, offsets);

    [MethodImpl(AggressiveInlining)]
    public (V At, V After) GatherPair(Field<T> field, long origin, V offsets) => Inner.GatherPair(field, origin, offsets);

    [MethodImpl(AggressiveInlining)]
    public void Store(Field<T> field, int plane, V value, long offset) => Inner.Store(field, plane, value, offset);

    [MethodImpl(AggressiveInlining)]
    private V UnlessLastOf(Sides sides, V value)
    {
        value = (sides & Sides.X) != 0 ? Inner.UnlessLast(Axis.X, value) : value;
        value = (sides & Sides.Y) != 0 ? Inner.UnlessLast(Axis.Y, value) : value;
        return Inner.HasDepth && (sides & Sides.Z) != 0 ? Inner.UnlessLast(Axis.Z, value) : value;
    }

    [MethodImpl(AggressiveInlining)]
    private V UnlessHalo(V value)
    {
        value = (haloBefore & Sides.X) != 0 ? Inner.UnlessFirst(Axis.X, value) : value;
        value = (haloBefore & Sides.Y) != 0 ? Inner.UnlessFirst(Axis.Y, value) : value;
        return UnlessLastOf(haloAfter, Inner.HasDepth && (haloBefore & Sides.Z) != 0 ? Inner.UnlessFirst(Axis.Z, value) : value);
    }
}
