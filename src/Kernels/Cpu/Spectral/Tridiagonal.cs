namespace GpuAdmm.Kernels;

/// <summary>
/// Solves (μ + c·DᵀD)x = r along one axis, for four vectors of systems, with μ = shift + ρ·eigenvalue, by a
/// <see cref="PoleFilter{T, V}"/>. The axis is cut into segments, which meet only through two numbers each. So the solve is
/// exact, and yet a thread never touches another's rows: <see cref="Summarise"/> each segment, <see cref="Link"/> them, and <see
/// cref="Finish"/> each.
/// </summary>
internal readonly unsafe struct Tridiagonal<T, V>(V* eigenvalues, T rho, T shift, T coupling)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    /// <summary>Independent recurrences, enough to hide the latency of each.</summary>
    public const int Vectors = 4;

    /// <summary>The vectors that describe one segment: the filters' states going down, then going up.</summary>
    public const int Ends = 2 * Vectors;

    private static V Tiny { [MethodImpl(AggressiveInlining)] get => Decay<T, V>.Tiny; }

    /// <summary>What the segment's own r sends out through each end. Meanwhile it prefetches as many rows from next.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Summarise(V* r, nint stride, int n, V* ends, V* next)
    {
        PoleFilter<T, V> f0 = FilterOf(0), f1 = FilterOf(1), f2 = FilterOf(2), f3 = FilterOf(3);
        for (V* mirror = r + (n - 1) * stride; n > 0; n--, r += stride, mirror -= stride, next += stride)
        {
            Prefetch.Lines(next, Vectors * sizeof(V));
            f0.Absorb(r[0], mirror[0]);
            f1.Absorb(r[1], mirror[1]);
            f2.Absorb(r[2], mirror[2]);
            f3.Absorb(r[3], mirror[3]);
        }
        Emit(f0, ends);
        Emit(f1, ends + 1);
        Emit(f2, ends + 2);
        Emit(f3, ends + 3);
    }

    /// <summary>Replaces what each segment sends out by what it receives, from the whole axis and its mirror images.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Link(V* ends, nint stride, int n, int segment)
    {
        int last = (n - 1) / segment;
        for (int vector = 0; vector < Vectors; vector++, ends++)
        {
            V pole = FilterOf(vector).Pole;
            Decay<T, V> full = Decay<T, V>.Of(pole, segment), all = Decay<T, V>.None;
            var tail = n % segment == 0 ? full : Decay<T, V>.Of(pole, n % segment);
            V down = V.Zero, up = V.Zero;
            for (int s = 0; s <= last; s++)
            {
                var decay = s < last ? full : tail;
                down = decay.Carry(down, ends[s * stride]);
                up = all.Carry(ends[s * stride + Vectors], up);
                all = all.Then(decay);
            }
            V state = all.Mirrored(pole, down, up);
            for (int s = 0; s <= last; s++)
            {
                (ends[s * stride], state) = (state, (s < last ? full : tail).Carry(state, ends[s * stride]));
            }
            for (int s = last; s >= 0; s--)
            {
                V* end = ends + s * stride + Vectors;
                (*end, state) = (state, (s < last ? full : tail).Carry(state, *end));
            }
        }
    }

    /// <summary>
    /// The segment's x, which may take the place of r. Meanwhile it prefetches as many rows from <paramref name="next"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Finish(V* r, V* x, nint stride, int n, V* ends, V* next)
    {
        PoleFilter<T, V> f0 = FilterOf(0), f1 = FilterOf(1), f2 = FilterOf(2), f3 = FilterOf(3);
        Prefetch.Lines(ends + Ends, Ends * sizeof(V));
        (f0.Down, f1.Down, f2.Down, f3.Down) = (ends[0], ends[1], ends[2], ends[3]);
        nint at = 0;
        for (; at < n * stride; at += stride)
        {
            Prefetch.Lines(next + at, Vectors * sizeof(V));
            x[at] = f0.Descend(r[at]);
            x[at + 1] = f1.Descend(r[at + 1]);
            x[at + 2] = f2.Descend(r[at + 2]);
            x[at + 3] = f3.Descend(r[at + 3]);
        }
        f0.Turn(ends[Vectors]);
        f1.Turn(ends[Vectors + 1]);
        f2.Turn(ends[Vectors + 2]);
        f3.Turn(ends[Vectors + 3]);
        while ((at -= stride) >= 0)
        {
            x[at] = f0.Ascend(x[at]);
            x[at + 1] = f1.Ascend(x[at + 1]);
            x[at + 2] = f2.Ascend(x[at + 2]);
            x[at + 3] = f3.Ascend(x[at + 3]);
        }
    }

    /// <summary>All three stages in place, for the first vector of systems alone and an axis of one segment.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void SolveFirst(V* r, int n)
    {
        V* ends = stackalloc V[Ends];
        var filter = FilterOf(0);
        for (int i = 0; i < n; i++)
        {
            filter.Absorb(r[i] + Tiny * Tiny, r[n - 1 - i] + Tiny * Tiny);
        }
        Emit(filter, ends);
        Link(ends, Ends, n, segment: n);
        filter.Down = ends[0];
        for (int i = 0; i < n; i++)
        {
            r[i] = filter.Descend(r[i]);
        }
        filter.Turn(ends[Vectors]);
        for (int i = n - 1; i >= 0; i--)
        {
            r[i] = filter.Ascend(r[i]);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private PoleFilter<T, V> FilterOf(int vector) =>
        new(V.MultiplyAdd(V.Of(rho), eigenvalues[vector], V.Of(shift)), V.Of(coupling + coupling));

    [MethodImpl(AggressiveInlining)]
    private static void Emit(in PoleFilter<T, V> filter, V* ends)
    {
        ends[0] = filter.SentDown;
        ends[Vectors] = filter.SentUp;
    }
}
