namespace GpuAdmm.Kernels;

/// <summary>Copies between a caller's interleaved samples and planes, on several threads.</summary>
internal readonly unsafe struct HostCopy<T>(T* interleaved, T* planes, Grid grid, bool toPlanes, Units<T>? units) : IJob
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static void ToPlanes(T* interleaved, T* planes, int length, Packing packing, int threads) =>
        new HostCopy<T>(interleaved, planes, GridOf(length, packing), toPlanes: true, null).Start(threads);

    public static void ToHost(T* interleaved, T* planes, int length, Packing packing, Units<T>? units, int threads) =>
        new HostCopy<T>(interleaved, planes, GridOf(length, packing), toPlanes: false, units).Start(threads);

    [MethodImpl(AggressiveOptimization)]
    public void Run(int task, int worker)
    {
        var patch = Patch.Of(grid, task);
        int count = patch.EndColumn - patch.FirstColumn, step = grid.Channels;
        for (long line = patch.FirstLine; line < patch.EndLine; line++)
        {
            for (int c = 0; c < step; c++)
            {
                T* host = interleaved + (line * grid.Width + patch.FirstColumn) * step + c;
                T* plane = planes + c * grid.PlaneLength + line * grid.Pitch + patch.FirstColumn;
                if (toPlanes)
                {
                    Copy(host, step, plane, 1, count);
                }
                else if (units is { } change)
                {
                    Convert(plane, host, step, count, change, c);
                }
                else
                {
                    Copy(plane, 1, host, step, count);
                }
            }
        }
    }

    private static Grid GridOf(int length, Packing packing) => packing.Padding == 0
        ? new(length / packing.Channels, Channels: packing.Channels)
        : new(packing.Width, length / packing.Channels / packing.Width, Channels: packing.Channels) { Padding = packing.Padding };

    [MethodImpl(AggressiveOptimization)]
    private static void Copy(T* source, nint sourceStep, T* target, nint targetStep, int count)
    {
        if (sourceStep == targetStep)
        {
            new Span<T>(source, count).CopyTo(new Span<T>(target, count));
            return;
        }
        for (int i = 0; i < count; i++, source += sourceStep, target += targetStep)
        {
            *target = *source;
        }
    }

    [MethodImpl(AggressiveOptimization)]
    private static void Convert(T* plane, T* host, nint step, int count, Units<T> units, int channel)
    {
        Vector<T> scale = new(units.Scale), offset = new(units.Offsets[channel]);
        Vector<T> lower = new(units.Lower), upper = new(units.Upper);
        int i = 0, lanes = Vector<T>.Count;
        for (; step == 1 && i + lanes <= count; i += lanes)
        {
            Change(Vector.Load(plane + i)).Store(host + i);
        }
        for (; i < count; i++)
        {
            host[i * step] = Change(new(plane[i]))[0];
        }

        // The bounds come first, so that a NaN passes through.
        [MethodImpl(AggressiveInlining)]
        Vector<T> Change(Vector<T> samples) => Vector.MinNative(upper, Vector.MaxNative(lower, samples * scale + offset));
    }

    private void Start(int threads) => Workers.For(Patch.Count(grid), threads, this);
}
