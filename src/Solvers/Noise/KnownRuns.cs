namespace GpuAdmm.Solvers;

/// <summary>
/// Strings known samples together into one signal, line after line along an axis. That serves where whole blocks cannot: among
/// many holes, on sinograms, and on data that have no shape.
/// </summary>
internal static class KnownRuns
{
    private const int Runs = 64, RunLength = 512;

    /// <param name="observation">The data.</param>
    /// <param name="axis">The axis along which they are smooth.</param>
    /// <param name="skips">Tells further samples to leave out.</param>
    public static T[] Of<T>(Observation<T> observation, Axis axis, Func<int, bool>? skips = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (shape, data) = (observation.Shape, observation.Data);
        int stride = Block.Of(shape).Stride(axis) * shape.Channels, extent = Block.Of(shape).Extent(axis);
        List<T> signal = [];
        for (long run = 0, next = 0, spare = Math.Max(data.Length - Runs * RunLength, 0); run < Runs; run++)
        {
            // The golden ratio keeps the runs out of step with the lines.
            next = Math.Max(next, run * RunLength + (long)((run + run * 0.6180339887498949 % 1) * spare / Runs));
            for (; next < data.Length && signal.Count < (run + 1) * RunLength; next++)
            {
                var (line, place) = Math.DivRem((int)next, extent);
                int sample = (line / stride * extent + place) * stride + line % stride;
                if (observation.IsKnown(sample) && skips?.Invoke(sample) != true)
                {
                    signal.Add(data[sample]);
                }
            }
        }
        return signal.Count > 0 ? [.. signal] : [T.Zero];
    }
}
