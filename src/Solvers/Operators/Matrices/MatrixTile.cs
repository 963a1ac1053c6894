namespace GpuAdmm.Splitting;

/// <summary>The dot products of four rows with four others, which is all that the host's factorisations spend time on.</summary>
[InlineArray(Size * Size)]
internal unsafe struct MatrixTile
{
    public const int Size = 4;

    private static readonly int Bits = CpuBackend.WidestVectors;

    private double first;

    /// <summary>
    /// Entry 4r + c is ⟨a[i + r], b[j + c]⟩ over the given columns, which are rounded outwards to whole vectors.
    /// </summary>
    public static MatrixTile Dots(Matrix a, int i, Matrix b, int j, int from, int to)
    {
        from -= from % Matrix.Lanes;
        fixed (double* x = &a[i, from], y = &b[j, from])
        {
            return Bits switch
            {
                512 => Dots<Lane512<double>>(x, a.Pitch, y, b.Pitch, to - from),
                256 => Dots<Lane256<double>>(x, a.Pitch, y, b.Pitch, to - from),
                128 => Dots<Lane128<double>>(x, a.Pitch, y, b.Pitch, to - from),
                _ => Dots<Scalar<double>>(x, a.Pitch, y, b.Pitch, to - from),
            };
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static MatrixTile Dots<V>(double* x, nint xPitch, double* y, nint yPitch, int length)
        where V : unmanaged, ISimd<double, V>
    {
        Row<V> r0 = default, r1 = default, r2 = default, r3 = default;
        for (double* end = x + length; x < end; x += V.Count, y += V.Count)
        {
            V y0 = V.Load(y), y1 = V.Load(y + yPitch), y2 = V.Load(y + 2 * yPitch), y3 = V.Load(y + 3 * yPitch);
            r0.Add(V.Load(x), y0, y1, y2, y3);
            r1.Add(V.Load(x + xPitch), y0, y1, y2, y3);
            r2.Add(V.Load(x + 2 * xPitch), y0, y1, y2, y3);
            r3.Add(V.Load(x + 3 * xPitch), y0, y1, y2, y3);
        }
        MatrixTile tile = default;
        r0.Total(&tile.first);
        r1.Total(&tile.first + Size);
        r2.Total(&tile.first + 2 * Size);
        r3.Total(&tile.first + 3 * Size);
        return tile;
    }

    private struct Row<V> where V : unmanaged, ISimd<double, V>
    {
        private V a, b, c, d;

        [MethodImpl(AggressiveInlining)]
        public void Add(V x, V y0, V y1, V y2, V y3)
        {
            a = V.MultiplyAdd(x, y0, a);
            b = V.MultiplyAdd(x, y1, b);
            c = V.MultiplyAdd(x, y2, c);
            d = V.MultiplyAdd(x, y3, d);
        }

        [MethodImpl(AggressiveInlining)]
        public readonly void Total(double* sums) =>
            (sums[0], sums[1], sums[2], sums[3]) = (V.Total(a), V.Total(b), V.Total(c), V.Total(d));
    }
}
