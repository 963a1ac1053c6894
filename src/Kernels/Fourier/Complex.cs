namespace GpuAdmm.Kernels;

/// <summary>A complex number in each lane. The cosine transforms put one real line in each part.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly struct Complex<T, V>(V re, V im)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ILane<T, V>
{
    public readonly V Re = re, Im = im;

    /// <summary>i·conj(z). Swapping before and after a forward transform inverts it, at no cost.</summary>
    public Complex<T, V> Swapped { [MethodImpl(AggressiveInlining)] get => new(Im, Re); }

    [MethodImpl(AggressiveInlining)]
    public static Complex<T, V> operator +(in Complex<T, V> a, in Complex<T, V> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Complex<T, V> operator -(in Complex<T, V> a, in Complex<T, V> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(AggressiveInlining)]
    public static Complex<T, V> operator *(V k, in Complex<T, V> a) => new(k * a.Re, k * a.Im);

    /// <summary>this·(re + i·im).</summary>
    [MethodImpl(AggressiveInlining)]
    public Complex<T, V> Times(V re, V im) => new(V.MultiplyAdd(-Im, im, Re * re), V.MultiplyAdd(Re, im, Im * re));

    /// <summary>this + k·b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Complex<T, V> Plus(V k, in Complex<T, V> b) => new(V.MultiplyAdd(k, b.Re, Re), V.MultiplyAdd(k, b.Im, Im));

    /// <summary>this + i·b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Complex<T, V> PlusI(in Complex<T, V> b) => new(Re - b.Im, Im + b.Re);

    /// <summary>this − i·b.</summary>
    [MethodImpl(AggressiveInlining)]
    public Complex<T, V> MinusI(in Complex<T, V> b) => new(Re + b.Im, Im - b.Re);
}
