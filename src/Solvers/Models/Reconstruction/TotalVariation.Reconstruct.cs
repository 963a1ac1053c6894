namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>
    /// Reconstructs an image from its projections, which may be few or noisy. By default it minimises
    /// ½‖Ku − f‖² + weight·TV(u), with K as in <see cref="ScanGeometry.Project"/>. A stack goes slice by slice, with one weight.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">Samples of <see cref="ScanGeometry.SinogramShape"/>.</param>
    /// <param name="image">Receives samples of <see cref="ScanGeometry.ImageShape"/>.</param>
    /// <param name="beam">The geometry.</param>
    /// <param name="options">Null chooses the weight from the noise.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public static Report Reconstruct<T>(
        ReadOnlySpan<T> sinogram, Span<T> image, ScanGeometry beam, ReconstructOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(beam);
        Require.Fits(sinogram, beam.SinogramShape);
        Require.Fits<T>(image, beam.ImageShape);
        ((options ??= new()) with { Spacing = null }).Validate(beam.SinogramShape);
        var watch = new Watch(progress, cancellationToken);
        T[] weights = Reconstruction<T>.WeightsOf(sinogram, beam.SinogramShape, options.PixelWeights.Span, options);
        Reconstruction<T> model = new(beam, options, options.Field ?? Truncation.Field(sinogram, weights, beam),
            cancellationToken);
        ScanWeight weight = model.Choose(sinogram, beam.SinogramShape, weights);
        var (taken, given) = ((int)model.Slab.SinogramShape.Length, (int)model.Slab.ImageShape.Length);
        int slabs = sinogram.Length / taken;
        Buffers<T> whole = new(sinogram, image);
        return watch.Timed(Placement.Run<T, Buffers<T>>(device, model.Work(slabs), model.Bytes, whole, (chosen, buffers) =>
        {
            var (result, reports) = (new T[buffers.Output.Length], new List<Report>());
            var part = watch.Through(now => now with { Fraction = (reports.Count + now.Fraction) / slabs });
            for (int slab = 0; slab < slabs; slab++)
            {
                Range input = (slab * taken)..((slab + 1) * taken);
                Span<T> output = result.AsSpan(slab * given, given);
                reports.Add(model.Solve(chosen, buffers.Input[input], weights is [] ? [] : weights[input], weight, output, part));
            }
            Report worst = Reconstruction<T>.Combine(reports);
            if (worst.Status != Status.Diverged)
            {
                result.CopyTo(buffers.Output);
            }
            return worst;
        }));
    }
}
