namespace GpuAdmm.Kernels;

/// <summary>
/// A vector of neighbouring pixels under a local step. Only the last column needs a mask: past the last row the next is the row
/// itself, and before the first comes the last, where p is 0. A <typeparamref name="TPartial"/> vector reaches past
/// the padding, and stores only its part of the row.
/// </summary>
internal unsafe struct RowCell<T, V, TLayout, TPartial> : ICell<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
    where TLayout : struct, ILayout
    where TPartial : struct, IFlag
{
    private readonly T* f, u, uAheadY, uAheadZ, px, py, pz, pyBehind, pzBehind, weights;
    private readonly nint planeLength, width;
    private readonly int channels;
    private nint x, stop;
    private V notLast;

    [MethodImpl(AggressiveInlining)]
    public RowCell(in Grid grid, in LocalState<T> state, int image, int z, int y, int column)
    {
        nint pitch = grid.Pitch, slice = pitch * grid.Height, start = ((nint)image * grid.Depth + z) * slice + y * pitch;
        planeLength = slice * grid.Depth * grid.Batch;
        width = grid.Width;
        channels = grid.Channels;
        f = (T*)state.F.Address + start;
        u = (T*)state.U.Address + start;
        px = (T*)state.P.Address + start;
        py = px + state.U.Length;
        pz = py + state.U.Length;
        weights = state.PixelWeights.Length > 0 ? (T*)state.PixelWeights.Address + start : null;
        uAheadY = y + 1 < grid.Height ? u + pitch : u;
        uAheadZ = z + 1 < grid.Depth ? u + slice : u;
        pyBehind = (y > 0 ? py : py + slice) - pitch;
        pzBehind = (z > 0 ? pz : pz + slice * grid.Depth) - slice;
        x = column;
    }

    public readonly bool HasDepth { [MethodImpl(AggressiveInlining)] get => TLayout.HasDepth; }
    public readonly int Channels { [MethodImpl(AggressiveInlining)] get => TLayout.HasChannels ? channels : 1; }
    public readonly bool IsWeighted { [MethodImpl(AggressiveInlining)] get => weights != null; }

    /// <summary>Starts on the vectors before a column that share one mask: all but the row's last, and then that one.</summary>
    [MethodImpl(AggressiveInlining)]
    public bool StartRun(int end)
    {
        bool isLast = x + V.Count >= width;
        stop = isLast ? end : Math.Min(end, width - V.Count);
        notLast = V.Load(isLast && x < width ? Masks<T>.First((int)(width - x - 1)) : Masks<T>.All);
        return x < end;
    }

    [MethodImpl(AggressiveInlining)] public bool Next() => (x += V.Count) < stop;

    [MethodImpl(AggressiveInlining)] public readonly V PixelWeight() => V.Load(weights + x);

    [MethodImpl(AggressiveInlining)] public readonly Vec<T, V> PixelWeightRise() => RiseAt(weights - u + x);

    [MethodImpl(AggressiveInlining)] public readonly V Data(int channel) => V.Load(f + Index(channel));

    [MethodImpl(AggressiveInlining)] public readonly V Image(int channel) => V.Load(u + Index(channel));

    [MethodImpl(AggressiveInlining)] public readonly Vec<T, V> Rise(int channel) => RiseAt(Index(channel));

    [MethodImpl(AggressiveInlining)]
    public readonly Vec<T, V> Dual(int channel)
    {
        nint i = Index(channel);
        return new(V.Load(px + i), V.Load(py + i), TLayout.HasDepth ? V.Load(pz + i) : V.Zero);
    }

    // Before a row lies the end of another, padding or the heap's margin, and in all of those p is 0.
    [MethodImpl(AggressiveInlining)]
    public readonly Vec<T, V> DualBehind(int channel, in Vec<T, V> here)
    {
        nint i = Index(channel);
        return new(
            V.ShiftIn(V.Load(px + i - V.Count), here.X),
            V.Load(pyBehind + i),
            TLayout.HasDepth ? V.Load(pzBehind + i) : V.Zero);
    }

    [MethodImpl(AggressiveInlining)] public readonly void SetImage(int channel, V value) => Store(u + Index(channel), value);

    [MethodImpl(AggressiveInlining)]
    public readonly void SetDual(int channel, in Vec<T, V> p)
    {
        nint i = Index(channel);
        Store(px + i, p.X);
        Store(py + i, p.Y);
        if (TLayout.HasDepth)
        {
            Store(pz + i, p.Z);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private readonly nint Index(int channel) => TLayout.HasChannels ? channel * planeLength + x : x;

    [MethodImpl(AggressiveInlining)]
    private readonly Vec<T, V> RiseAt(long i)
    {
        V here = V.Load(u + i);
        return new(
            (V.Load(u + i + 1) - here) & notLast,
            V.Load(uAheadY + i) - here,
            TLayout.HasDepth ? V.Load(uAheadZ + i) - here : V.Zero);
    }

    [MethodImpl(AggressiveInlining)]
    private readonly void Store(T* target, V value)
    {
        if (TPartial.IsSet)
        {
            V.StoreFirst(target, value, (int)(width - x));
        }
        else
        {
            V.Store(target, value);
        }
    }
}
