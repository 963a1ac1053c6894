namespace GpuAdmm.Kernels;

/// <summary>
/// An FFT in place, on as many lines at once as a lane holds. Forward decimates in frequency and inverse in time, so neither
/// reorders: frequency k lies at <see cref="Place"/>. Long lines go depth first, so the later stages stay in the L1 cache.
/// </summary>
internal sealed unsafe class MixedRadixFft<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private const int CacheBytes = 32 << 10;

    private readonly FftStage<T, V>[] stages;

    public MixedRadixFft(int n, NativeHeap heap)
    {
        var radices = FourierTables.Radices(n);
        stages = new FftStage<T, V>[radices.Count];
        for (int s = 0; s < stages.Length; n /= radices[s++])
        {
            stages[s] = new(n, radices[s], heap);
        }
    }

    /// <summary>The index of frequency k: its digits, reversed.</summary>
    public int Place(int k)
    {
        int place = 0;
        foreach (var stage in stages)
        {
            place += k % stage.Radix * (stage.Length / stage.Radix);
            k /= stage.Radix;
        }
        return place;
    }

    [MethodImpl(AggressiveOptimization)]
    public void Forward(Complex<T, V>* line, int level = 0, int blocks = 1)
    {
        for (; level < stages.Length; blocks *= stages[level++].Radix)
        {
            var stage = stages[level];
            stage.Run<No>(line, blocks);
            if (Splits(stage))
            {
                for (int part = 0; part < stage.Radix; part++)
                {
                    Forward(line + (long)part * (stage.Length / stage.Radix), level + 1);
                }
                return;
            }
        }
    }

    /// <summary>Unnormalised.</summary>
    [MethodImpl(AggressiveOptimization)]
    public void Inverse(Complex<T, V>* line, int level = 0, int blocks = 1)
    {
        if (level == stages.Length)
        {
            return;
        }
        var stage = stages[level];
        if (Splits(stage))
        {
            for (int part = 0; part < stage.Radix; part++)
            {
                Inverse(line + (long)part * (stage.Length / stage.Radix), level + 1);
            }
        }
        else
        {
            Inverse(line, level + 1, blocks * stage.Radix);
        }
        stage.Run<Yes>(line, blocks);
    }

    [MethodImpl(AggressiveInlining)]
    private static bool Splits(FftStage<T, V> stage) => stage.Length > CacheBytes / sizeof(Complex<T, V>);
}
