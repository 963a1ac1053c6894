namespace GpuAdmm.Kernels;

/// <summary>
/// Moves rows into and out of a buffer of lines, where each lane is one row. The buffer is addressed by one of its two
/// parts, real or imaginary, so its points lie two vectors apart.
/// </summary>
internal static unsafe class Transposer<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private interface IRows
    {
        T* this[int row] { get; }
    }

    /// <summary>The samples in a 128-bit block.</summary>
    private static int Side { [MethodImpl(AggressiveInlining)] get => 16 / sizeof(T); }

    /// <summary>Reads a lane's worth of rows, whole vectors of columns, and puts column j at part[places[j]].</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Scatter(T* rows, nint pitch, int columns, V* part, int* places)
    {
        for (nint x = 0; x < columns; x += V.Count)
        {
            Transpose(new Strided(rows + x, pitch), new Placed(part, places + x));
        }
    }

    /// <summary>The inverse of <see cref="Scatter"/>.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Gather(V* part, int* places, T* rows, nint pitch, int columns)
    {
        for (nint x = 0; x < columns; x += V.Count)
        {
            Transpose(new Placed(part, places + x), new Strided(rows + x, pitch));
        }
    }

    /// <summary>A square of samples, in registers: first within 128-bit blocks, then the blocks themselves.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Transpose<TSource, TTarget>(TSource source, TTarget target)
        where TSource : struct, IRows where TTarget : struct, IRows
    {
        if (typeof(V) == typeof(Scalar<T>))
        {
            *target[0] = *source[0];
            return;
        }
        Band p = Band.Load(source, 0), q = Band.Load(source, 1), r = Band.Load(source, 2), s = Band.Load(source, 3);
        StoreBlocks(target, 0, p.A, q.A, r.A, s.A);
        StoreBlocks(target, 1, p.B, q.B, r.B, s.B);
        if (Side == 4)
        {
            StoreBlocks(target, 2, p.C, q.C, r.C, s.C);
            StoreBlocks(target, 3, p.D, q.D, r.D, s.D);
        }
    }

    /// <summary>Transposes the blocks of one row of each band.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void StoreBlocks<TTarget>(TTarget target, int row, V a, V b, V c, V d) where TTarget : struct, IRows
    {
        if (sizeof(V) == 16)
        {
            V.Store(target[row], a);
            return;
        }
        if (sizeof(V) == 64)
        {
            V oddA = V.OddBlocks(a, b), oddB = V.OddBlocks(c, d);
            (a, b) = (V.EvenBlocks(a, b), V.EvenBlocks(c, d));
            V.Store(target[row + Side], V.EvenBlocks(oddA, oddB));
            V.Store(target[row + 3 * Side], V.OddBlocks(oddA, oddB));
        }
        V.Store(target[row], V.EvenBlocks(a, b));
        V.Store(target[row + V.Count / 2], V.OddBlocks(a, b));
    }

    /// <summary>As many rows as a block has samples, transposed within each block. Bands past the square are empty.</summary>
    private struct Band
    {
        public V A, B, C, D;

        [MethodImpl(AggressiveInlining)]
        public static Band Load<TSource>(TSource source, int band) where TSource : struct, IRows
        {
            if (band * 16 >= sizeof(V))
            {
                return default;
            }
            Band result = default;
            V a = V.Load(source[band * Side]), b = V.Load(source[band * Side + 1]);
            if (Side == 4)
            {
                V c = V.Load(source[band * Side + 2]), d = V.Load(source[band * Side + 3]);
                V highA = V.ZipHigh(a, c), highB = V.ZipHigh(b, d);
                (a, b) = (V.ZipLow(a, c), V.ZipLow(b, d));
                (result.C, result.D) = (V.ZipLow(highA, highB), V.ZipHigh(highA, highB));
            }
            (result.A, result.B) = (V.ZipLow(a, b), V.ZipHigh(a, b));
            return result;
        }
    }

    private readonly struct Strided(T* first, nint pitch) : IRows
    {
        public T* this[int row] { [MethodImpl(AggressiveInlining)] get => first + row * pitch; }
    }

    private readonly struct Placed(V* part, int* places) : IRows
    {
        public T* this[int row] { [MethodImpl(AggressiveInlining)] get => (T*)(part + 2 * (nint)places[row]); }
    }
}
