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

    /// <summary>Reads a lane's worth of rows, whole vectors of columns, and puts column j at part[places[j]].</summary>
    [MethodImpl(AggressiveOptimization | NoInlining), SkipLocalsInit]
    public static void Scatter(T* rows, nint pitch, int columns, V* part, int* places)
    {
        byte* space = stackalloc byte[17 * 64];
        V* between = (V*)(((nint)space + 63) & ~63);
        for (nint x = 0; x < columns; x += V.Count)
        {
            Transpose(new Strided(rows + x, pitch), new Placed(part, places + x), between);
        }
    }

    /// <summary>The inverse of <see cref="Scatter"/>.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining), SkipLocalsInit]
    public static void Gather(V* part, int* places, T* rows, nint pitch, int columns)
    {
        byte* space = stackalloc byte[17 * 64];
        V* between = (V*)(((nint)space + 63) & ~63);
        for (nint x = 0; x < columns; x += V.Count)
        {
            Transpose(new Placed(part, places + x), new Strided(rows + x, pitch), between);
        }
    }

    /// <summary>A square of samples: first within 128-bit blocks, then the blocks themselves.</summary>
    [MethodImpl(AggressiveInlining)]
    private static void Transpose<TSource, TTarget>(TSource source, TTarget target, V* between)
        where TSource : struct, IRows where TTarget : struct, IRows
    {
        if (typeof(V) == typeof(Scalar<T>))
        {
            *target[0] = *source[0];
            return;
        }
        int side = 16 / sizeof(T);
        for (int row = 0; row < V.Count; row += side)
        {
            V a = V.Load(source[row]), b = V.Load(source[row + 1]);
            if (sizeof(T) == 4)
            {
                V c = V.Load(source[row + 2]), d = V.Load(source[row + 3]);
                V highA = V.ZipHigh(a, c), highB = V.ZipHigh(b, d);
                (a, b) = (V.ZipLow(a, c), V.ZipLow(b, d));
                between[row + 2] = V.ZipLow(highA, highB);
                between[row + 3] = V.ZipHigh(highA, highB);
            }
            between[row] = V.ZipLow(a, b);
            between[row + 1] = V.ZipHigh(a, b);
        }
        for (int row = 0; row < side; row++)
        {
            V a = between[row];
            if (sizeof(V) == 16)
            {
                V.Store(target[row], a);
                continue;
            }
            V b = between[row + side];
            if (sizeof(V) == 64)
            {
                V c = between[row + 2 * side], d = between[row + 3 * side];
                V oddA = V.OddBlocks(a, b), oddB = V.OddBlocks(c, d);
                (a, b) = (V.EvenBlocks(a, b), V.EvenBlocks(c, d));
                V.Store(target[row + side], V.EvenBlocks(oddA, oddB));
                V.Store(target[row + 3 * side], V.OddBlocks(oddA, oddB));
            }
            V.Store(target[row], V.EvenBlocks(a, b));
            V.Store(target[row + V.Count / 2], V.OddBlocks(a, b));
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
