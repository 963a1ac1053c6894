namespace GpuAdmm.Kernels;

/// <summary>
/// Neighbouring lines along a slow axis, which fill a lane as they lie: some for each part of a complex transform.
/// </summary>
internal readonly unsafe struct Strand<T, V>(T* real, T* imaginary, nint stride, int realCount, int imaginaryCount)
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public void Transform(LineTransform<T, V> transform, Complex<T, V>* line, bool cosine, bool inverse)
    {
        int* from = transform.Before(cosine, inverse), to = transform.Before(cosine, !inverse);
        V realMask = V.Load(Masks<T>.First(realCount)), imaginaryMask = V.Load(Masks<T>.First(imaginaryCount));
        for (nint j = 0, n = transform.Length; j < n; j++)
        {
            line[from[j]] = new(V.Load(real + j * stride) & realMask, V.Load(imaginary + j * stride) & imaginaryMask);
        }
        transform.Run(line, cosine, inverse);
        for (nint j = 0, n = transform.Length; j < n; j++)
        {
            Store(real + j * stride, line[to[j]].Re, realCount);
            Store(imaginary + j * stride, line[to[j]].Im, imaginaryCount);
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static void Store(T* target, V value, int count)
    {
        if (count == V.Count)
        {
            V.Store(target, value);
        }
        else if (count > 0)
        {
            V.StoreFirst(target, value, count);
        }
    }
}
