namespace GpuAdmm.Kernels;

/// <summary>
/// Solves (μ + c·DᵀD)x = r along one axis, for four vectors of systems, with μ = shift + ρ·eigenvalue. The matrix is Toeplitz
/// with mirrored ends, so it factors into two filters with one pole a, and needs no pivots:
/// y[i] = a·y[i − 1] + (1 − a)·r[i]/μ, then x[i] = a·x[i + 1] + (1 − a)·y[i].
/// The axis is cut into segments, which meet only through two numbers each. So the solve is exact, and yet a thread never
/// touches another's rows: <see cref="Summarise"/> each segment, <see cref="Link"/> them, and <see cref="Finish"/> each.
/// </summary>
internal readonly unsafe struct Tridiagonal<T, V>(V* eigenvalues, T rho, T shift, T coupling)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    /// <summary>Independent recurrences, enough to hide the latency of each.</summary>
    public const int Vectors = 4;

    /// <summary>The vectors that describe one segment: the filters' states going down, then going up.</summary>
    public const int Ends = 2 * Vectors;

    // Keeps a decaying filter, and its square, away from denormal numbers, which are slow on some processors.
    private static V Tiny { [MethodImpl(AggressiveInlining)] get => V.Of(T.CreateTruncating(sizeof(T) == 4 ? 1e-18 : 1e-100)); }

    /// <summary>What the segment's own r sends out through each end. Meanwhile it prefetches as many rows from next.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Summarise(V* r, nint stride, int n, V* ends, V* next)
    {
        Filter f0 = FilterOf(0), f1 = FilterOf(1), f2 = FilterOf(2), f3 = FilterOf(3);
        for (V* mirror = r + (n - 1) * stride; n > 0; n--, r += stride, mirror -= stride, next += stride)
        {
            Prefetch.Lines(next, Vectors * sizeof(V));
            f0.Absorb(r[0], mirror[0]);
            f1.Absorb(r[1], mirror[1]);
            f2.Absorb(r[2], mirror[2]);
            f3.Absorb(r[3], mirror[3]);
        }
        f0.Emit(ends);
        f1.Emit(ends + 1);
        f2.Emit(ends + 2);
        f3.Emit(ends + 3);
    }

    /// <summary>Replaces what each segment sends out by what it receives, from the whole axis and its mirror images.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Link(V* ends, nint stride, int n, int segment)
    {
        int last = (n - 1) / segment;
        for (int vector = 0; vector < Vectors; vector++, ends++)
        {
            V pole = FilterOf(vector).Pole;
            Decay full = Decay.Of(pole, segment), tail = n % segment == 0 ? full : Decay.Of(pole, n % segment), all = Decay.None;
            V down = V.Zero, up = V.Zero;
            for (int s = 0; s <= last; s++)
            {
                var decay = s < last ? full : tail;
                down = V.MultiplyAdd(decay.Power, down, ends[s * stride]);
                up = V.MultiplyAdd(all.Power, ends[s * stride + Vectors], up);
                all = all.Then(decay);
            }
            // The mirrored axis repeats every 2n samples: a geometric series, with 1 − a²ⁿ = (1 − a)·Σaⁱ·(1 + aⁿ).
            V state = V.MultiplyAdd(all.Power, down, up) / ((V.One - pole) * all.Sum * (V.One + all.Power));
            for (int s = 0; s <= last; s++)
            {
                (ends[s * stride], state) = (state, V.MultiplyAdd((s < last ? full : tail).Power, state, ends[s * stride]));
            }
            for (int s = last; s >= 0; s--)
            {
                V* end = ends + s * stride + Vectors;
                (*end, state) = (state, V.MultiplyAdd((s < last ? full : tail).Power, state, *end));
            }
        }
    }

    /// <summary>
    /// The segment's x, which may take the place of r. Meanwhile it prefetches as many rows from <paramref name="next"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Finish(V* r, V* x, nint stride, int n, V* ends, V* next)
    {
        Filter f0 = FilterOf(0), f1 = FilterOf(1), f2 = FilterOf(2), f3 = FilterOf(3);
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
        filter.Emit(ends);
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
    private Filter FilterOf(int vector) =>
        new(V.MultiplyAdd(V.Of(rho), eigenvalues[vector], V.Of(shift)), V.Of(coupling + coupling));

    private struct Filter
    {
        public readonly V Pole;
        public V Down;
        private readonly V rest, gain;
        private V up;

        // The pole is the root below 1 of c·a² − (μ + 2c)·a + c, and is kept below 1 after rounding too.
        [MethodImpl(AggressiveInlining)]
        public Filter(V mu, V twiceCoupling)
        {
            V ratio = mu / twiceCoupling, nearOne = V.Of(T.CreateTruncating(sizeof(T) == 4 ? 1 - 1e-7 : 1 - 2e-16));
            Pole = V.Min(V.One / (V.One + ratio + V.Sqrt(ratio * (ratio + V.One + V.One))), nearOne);
            rest = V.One - Pole;
            gain = rest / mu;
        }

        [MethodImpl(AggressiveInlining)]
        public void Absorb(V r, V mirrored)
        {
            Down = V.MultiplyAdd(Pole, Down, r);
            up = V.MultiplyAdd(Pole, up, mirrored);
        }

        [MethodImpl(AggressiveInlining)]
        public readonly void Emit(V* ends)
        {
            ends[0] = gain * Down;
            ends[Vectors] = gain * up;
        }

        [MethodImpl(AggressiveInlining)]
        public V Descend(V r) => Down = V.MultiplyAdd(Pole, Down, V.MultiplyAdd(gain, r, Tiny * Tiny));

        /// <summary>x just past the segment, from y at its last row and from the filtered r beyond it.</summary>
        [MethodImpl(AggressiveInlining)] public void Turn(V beyond) => up = V.MultiplyAdd(Pole, Down, beyond) / (V.One + Pole);

        [MethodImpl(AggressiveInlining)] public V Ascend(V y) => up = V.MultiplyAdd(Pole, up, rest * y);
    }

    /// <summary>aᵐ and 1 + a + … + aᵐ⁻¹, for a run of m samples.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private readonly struct Decay(V power, V sum)
    {
        public readonly V Power = power, Sum = sum;

        public static Decay None { [MethodImpl(AggressiveInlining)] get => new(V.One, V.Zero); }

        [MethodImpl(AggressiveInlining)]
        public static Decay Of(V pole, int m)
        {
            Decay total = None;
            for (Decay square = new(pole, V.One); m > 0; m >>= 1, square = square.Then(square))
            {
                total = (m & 1) == 1 ? total.Then(square) : total;
            }
            return total;
        }

        [MethodImpl(AggressiveInlining)]
        public Decay Then(in Decay next) => new(V.MultiplyAdd(Power, next.Power, Tiny), V.MultiplyAdd(Power, next.Sum, Sum));
    }
}
