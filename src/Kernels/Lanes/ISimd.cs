namespace GpuAdmm.Kernels;

/// <summary>What the CPU's loops need of a lane, beyond arithmetic: memory access, masks and shuffles.</summary>
internal unsafe interface ISimd<T, V> : ILane<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    static abstract int Count { get; }

    /// <summary>0, 1, 2, …</summary>
    static abstract V Indices { get; }

    static abstract V operator &(V a, V mask);

    static abstract V Load(T* source);
    static abstract void Store(T* target, V a);
    static abstract void StoreFirst(T* target, V a, int count);
    static abstract V Gather(T* source, V offsets);

    /// <summary>
    /// The samples at the offsets and those after them, by shuffling two vectors, which is several times as fast as gathering.
    /// False if they lie too far apart, or if there is no such shuffle.
    /// </summary>
    static abstract bool TryPickPair(T* source, V offsets, out V at, out V after);

    static abstract T First(V a);
    static abstract T Total(V a);

    /// <summary>The last lane of <paramref name="before"/>, and then all but the last of <paramref name="a"/>.</summary>
    static abstract V ShiftIn(V before, V a);

    /// <summary>Interleaves the low halves of each 128-bit block.</summary>
    static abstract V ZipLow(V a, V b);
    static abstract V ZipHigh(V a, V b);

    /// <summary>The even-numbered 128-bit blocks of the concatenation of a and b.</summary>
    static abstract V EvenBlocks(V a, V b);
    static abstract V OddBlocks(V a, V b);
}
