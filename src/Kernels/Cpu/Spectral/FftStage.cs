namespace GpuAdmm.Kernels;

/// <summary>One stage of <see cref="MixedRadixFft{T, V}"/>: butterflies of one radix across blocks of one length.</summary>
internal sealed unsafe class FftStage<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    /// <summary>The largest radix. Above it Bluestein's method is cheaper.</summary>
    public const int LargestRadix = 127;

    private readonly T* roots, twiddles, matrix;

    public FftStage(int length, int radix, NativeHeap heap)
    {
        (Length, Radix) = (length, radix);
        roots = heap.Allocate<T>(2 * radix);
        twiddles = heap.Allocate<T>(2L * length);
        for (int k = 0; k < radix; k++)
        {
            Write(roots, k, Complex.Conjugate(FourierTables.Root(k, radix)));
            for (long j = 0; j < length / radix; j++)
            {
                Write(twiddles, j * radix + k, FourierTables.Root(j * k, length));
            }
        }
        int half = radix > 5 && radix % 2 == 1 ? radix / 2 : 0;
        matrix = heap.Allocate<T>(2 * half * (half + 1));
        for (int k = 1, entry = 0; k <= half; k += 2)
        {
            for (int t = 1; t <= half; t++)
            {
                Write(matrix, entry++, Complex.Conjugate(FourierTables.Root(k * t, radix)));
                Write(matrix, entry++, Complex.Conjugate(FourierTables.Root((k + 1) * t, radix)));
            }
        }
    }

    public int Length { get; }

    public int Radix { get; }

    public static void Write(T* table, long index, Complex value) =>
        (table[2 * index], table[2 * index + 1]) = (T.CreateTruncating(value.Real), T.CreateTruncating(value.Imaginary));

    [MethodImpl(AggressiveOptimization)]
    public void Run<TInverse>(Complex<T, V>* line, int blocks) where TInverse : struct
    {
        if (Length == Radix)
        {
            Run<TInverse, No>(line, blocks);
        }
        else
        {
            Run<TInverse, Yes>(line, blocks);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private void Run<TInverse, TTwiddled>(Complex<T, V>* line, int blocks) where TInverse : struct where TTwiddled : struct
    {
        switch (Radix)
        {
            case 2: Loop<Radix2<T>, TInverse, TTwiddled>(line, blocks); break;
            case 3: Loop<Radix3<T>, TInverse, TTwiddled>(line, blocks); break;
            case 4: Loop<Radix4<T>, TInverse, TTwiddled>(line, blocks); break;
            case 5: Loop<Radix5<T>, TInverse, TTwiddled>(line, blocks); break;
            case 8: Loop<Radix8<T>, TInverse, TTwiddled>(line, blocks); break;
            default: LoopOdd<TInverse, TTwiddled>(line, blocks); break;
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private void Loop<TRadix, TInverse, TTwiddled>(Complex<T, V>* line, int blocks)
        where TRadix : struct, IRadix<T> where TInverse : struct where TTwiddled : struct
    {
        Port<TInverse, TTwiddled> port = new(this, line);
        for (int block = 0; block < blocks; block++, port.NextBlock(TRadix.Size))
        {
            for (nint j = 0; j < port.Stride; j++, port.Next(TRadix.Size))
            {
                TRadix.Apply<V, Port<TInverse, TTwiddled>>(ref port);
            }
        }
    }

    /// <summary>Any odd radix, by the definition folded on its symmetry, two frequencies at a time.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining), SkipLocalsInit]
    private void LoopOdd<TInverse, TTwiddled>(Complex<T, V>* line, int blocks) where TInverse : struct where TTwiddled : struct
    {
        int radix = Radix, half = radix / 2;
        byte* space = stackalloc byte[(radix + 2) * sizeof(Complex<T, V>) + 64];
        var folded = (Complex<T, V>*)(((nint)space + 63) & ~63);
        Port<TInverse, TTwiddled> port = new(this, line);
        for (int block = 0; block < blocks; block++, port.NextBlock(radix))
        {
            for (nint j = 0; j < port.Stride; j++, port.Next(radix))
            {
                Complex<T, V> first = port.Load(0), total = first;
                for (int t = 1; t <= half; t++)
                {
                    Complex<T, V> a = port.LoadTail(t), b = port.LoadTail(radix - t);
                    folded[2 * t] = a + b;
                    folded[2 * t + 1] = a - b;
                    total += a + b;
                }
                port.Store(0, total);
                T* turn = matrix;
                // When half is odd, the last pair's second frequency is its first one's mirror, and is written twice.
                for (int k = 1; k <= half; k += 2)
                {
                    Complex<T, V> even = first, odd = default, nextEven = first, nextOdd = default;
                    for (Complex<T, V>* pair = folded + 2; pair <= folded + 2 * half; pair += 2, turn += 4)
                    {
                        Complex<T, V> sum = pair[0], gap = pair[1];
                        even = even.Plus(V.Of(turn[0]), sum);
                        odd = odd.Plus(V.Of(turn[1]), gap);
                        nextEven = nextEven.Plus(V.Of(turn[2]), sum);
                        nextOdd = nextOdd.Plus(V.Of(turn[3]), gap);
                    }
                    port.StoreTail(k, even.MinusI(odd));
                    port.StoreTail(radix - k, even.PlusI(odd));
                    port.StoreTail(k + 1, nextEven.MinusI(nextOdd));
                    port.StoreTail(radix - k - 1, nextEven.PlusI(nextOdd));
                }
            }
        }
    }

    /// <summary>Forward twiddles after the butterfly. Inverse twiddles before it, with the parts swapped throughout.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private struct Port<TInverse, TTwiddled>(FftStage<T, V> stage, Complex<T, V>* line) : IPort<T, V>
        where TInverse : struct where TTwiddled : struct
    {
        private readonly nint stride = stage.Length / stage.Radix;
        private readonly T* roots = stage.roots, twiddles = stage.twiddles;
        private Complex<T, V>* points = line;
        private T* twiddle = stage.twiddles;

        public readonly nint Stride { [MethodImpl(AggressiveInlining)] get => typeof(TTwiddled) == typeof(Yes) ? stride : 1; }

        [MethodImpl(AggressiveInlining)]
        public void Next(int radix)
        {
            points++;
            twiddle += 2 * radix;
        }

        [MethodImpl(AggressiveInlining)]
        public void NextBlock(int radix)
        {
            points += (radix - 1) * Stride;
            twiddle = twiddles;
        }

        [MethodImpl(AggressiveInlining)] public readonly V Cos(int k) => V.Of(roots[2 * k]);

        [MethodImpl(AggressiveInlining)] public readonly V Sin(int k) => V.Of(roots[2 * k + 1]);

        [MethodImpl(AggressiveInlining)]
        public readonly Complex<T, V> Load(int point) =>
            point != 0 ? LoadTail(point) : typeof(TInverse) == typeof(Yes) ? points->Swapped : *points;

        [MethodImpl(AggressiveInlining)]
        public readonly void Store(int point, in Complex<T, V> value)
        {
            if (point != 0)
            {
                StoreTail(point, value);
            }
            else
            {
                *points = typeof(TInverse) == typeof(Yes) ? value.Swapped : value;
            }
        }

        [MethodImpl(AggressiveInlining)]
        public readonly Complex<T, V> LoadTail(int point) =>
            typeof(TInverse) == typeof(Yes) ? Turn(points[point * Stride].Swapped, point) : points[point * Stride];

        [MethodImpl(AggressiveInlining)]
        public readonly void StoreTail(int point, in Complex<T, V> value) =>
            points[point * Stride] = typeof(TInverse) == typeof(Yes) ? value.Swapped : Turn(value, point);

        [MethodImpl(AggressiveInlining)]
        private readonly Complex<T, V> Turn(in Complex<T, V> value, int point) =>
            typeof(TTwiddled) == typeof(Yes) ? value.Times(V.Of(twiddle[2 * point]), V.Of(twiddle[2 * point + 1])) : value;
    }
}
