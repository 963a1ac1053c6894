namespace GpuAdmm.Kernels;

/// <summary>
/// Solves (μ + c·DᵀD)x = r along a line. The matrix is Toeplitz with mirrored ends, so it factors into two filters with one
/// pole a, and needs no pivots: y[i] = a·y[i − 1] + (1 − a)·r[i]/μ, then x[i] = a·x[i + 1] + (1 − a)·y[i].
/// </summary>
internal struct PoleFilter<T, V> where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    public readonly V Pole;
    public V Down;
    private readonly V rest, gain;
    private V up;

    // The pole is the root below 1 of c·a² − (μ + 2c)·a + c, and is kept below 1 after rounding too.
    [MethodImpl(AggressiveInlining)]
    public PoleFilter(V mu, V twiceCoupling)
    {
        V ratio = mu / twiceCoupling;
        V nearOne = Unsafe.SizeOf<T>() == 4 ? V.Of(T.CreateTruncating(1 - 1e-7)) : V.Of(T.CreateTruncating(1 - 2e-16));
        Pole = V.Min(V.One / (V.One + ratio + V.Sqrt(ratio * (ratio + V.One + V.One))), nearOne);
        rest = V.One - Pole;
        gain = rest / mu;
    }

    /// <summary>What the absorbed samples send out through the far end.</summary>
    public readonly V SentDown { [MethodImpl(AggressiveInlining)] get => gain * Down; }

    public readonly V SentUp { [MethodImpl(AggressiveInlining)] get => gain * up; }

    /// <summary>A run of one sample.</summary>
    public readonly FilteredRun<T, V> Of(V r) => new(gain * r, gain * r, new(Pole, V.One));

    [MethodImpl(AggressiveInlining)]
    public void Absorb(V r, V mirrored)
    {
        Down = V.MultiplyAdd(Pole, Down, r);
        up = V.MultiplyAdd(Pole, up, mirrored);
    }

    [MethodImpl(AggressiveInlining)]
    public V Descend(V r) => Down = V.MultiplyAdd(Pole, Down, V.MultiplyAdd(gain, r, Decay<T, V>.Tiny * Decay<T, V>.Tiny));

    /// <summary>x just past the segment, from y at its last row and from the filtered r beyond it.</summary>
    [MethodImpl(AggressiveInlining)] public void Turn(V beyond) => up = V.MultiplyAdd(Pole, Down, beyond) / (V.One + Pole);

    [MethodImpl(AggressiveInlining)] public V Ascend(V y) => up = V.MultiplyAdd(Pole, up, rest * y);
}

/// <summary>aᵐ and 1 + a + … + aᵐ⁻¹, for a run of m samples.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Decay<T, V>(V power, V sum)
    where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    public readonly V Power = power, Sum = sum;

    /// <summary>Keeps a decaying filter, and its square, away from denormal numbers, which are slow on some processors.</summary>
    public static V Tiny
    {
        [MethodImpl(AggressiveInlining)]
        get => Unsafe.SizeOf<T>() == 4 ? V.Of(T.CreateTruncating(1e-18)) : V.Of(T.CreateTruncating(1e-100));
    }

    public static Decay<T, V> None { [MethodImpl(AggressiveInlining)] get => new(V.One, V.Zero); }

    [MethodImpl(AggressiveInlining)]
    public static Decay<T, V> Of(V pole, int m)
    {
        var total = None;
        for (Decay<T, V> square = new(pole, V.One); m > 0; m >>= 1, square = square.Then(square))
        {
            total = (m & 1) == 1 ? total.Then(square) : total;
        }
        return total;
    }

    [MethodImpl(AggressiveInlining)]
    public Decay<T, V> Then(in Decay<T, V> next) => new(Carry(next.Power, Tiny), Carry(next.Sum, Sum));

    /// <summary>What leaves the run, from what enters it and what it sends itself.</summary>
    [MethodImpl(AggressiveInlining)] public V Carry(V entering, V sent) => V.MultiplyAdd(Power, entering, sent);

    /// <summary>
    /// What enters a whole line from its mirror images, given what it sends. They repeat every 2n samples: a geometric series,
    /// with 1 − a²ⁿ = (1 − a)·Σaⁱ·(1 + aⁿ).
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public V Mirrored(V pole, V down, V up) => Carry(down, up) / ((V.One - pole) * Sum * (V.One + Power));
}

/// <summary>All that the rest of a line needs of a run of samples: what it sends each way, and what it lets through.</summary>
internal readonly record struct FilteredRun<T, V>(V Down, V Up, Decay<T, V> Decay)
    where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ILane<T, V>
{
    public static FilteredRun<T, V> None => new(V.Zero, V.Zero, Decay<T, V>.None);

    public FilteredRun<T, V> Then(FilteredRun<T, V> next) =>
        new(next.Decay.Carry(Down, next.Down), Decay.Carry(next.Up, Up), Decay.Then(next.Decay));
}
