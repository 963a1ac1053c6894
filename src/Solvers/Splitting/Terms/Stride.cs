namespace GpuAdmm.Splitting;

/// <summary>
/// What a term does with p̃, the proximal map of ρg* at p + ρKx. It hands on Sign·(p + Lead·(p̃ − p)), and keeps
/// p + Relaxation·(p̃ − p).
/// </summary>
internal readonly struct Stride<T>(T relaxation, T lead, T sign, int measuring) where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T Relaxation = relaxation, Lead = lead, Sign = sign;
    public readonly int Measuring = measuring;

    /// <summary>Hands on p̃ and changes nothing.</summary>
    public static Stride<T> Measure => new(T.Zero, T.One, T.One, 1);

    /// <summary>Hands on p − 2p̃, the term's pull on x.</summary>
    public static Stride<T> Step(double relaxation) => new(T.CreateTruncating(relaxation), T.One + T.One, -T.One, 0);

    [MethodImpl(AggressiveInlining)]
    public V Handed<V>(V p, V change) where V : unmanaged, ILane<T, V> => V.Of(Sign) * V.MultiplyAdd(V.Of(Lead), change, p);

    [MethodImpl(AggressiveInlining)]
    public V Kept<V>(V p, V change) where V : unmanaged, ILane<T, V> => V.MultiplyAdd(V.Of(Relaxation), change, p);
}

/// <summary>What a fused term adds up when it measures. A device is waited for only when one of them is read.</summary>
internal readonly struct TermSums(Func<Sums> posted)
{
    public const int ValueSlot = 0, GapSlot = 1;

    private readonly Func<Sums>? sums = posted;

    /// <summary>g(Kx).</summary>
    public double Value => sums?.Invoke()[ValueSlot] ?? 0;

    /// <summary>The Fenchel gap g(Kx) + g*(p̃) − ⟨p̃, Kx⟩, which is 0 if p̃ is a subgradient at Kx.</summary>
    public double Gap => sums?.Invoke()[GapSlot] ?? 0;
}
