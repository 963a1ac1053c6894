namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>
    /// Reconstructs an image from its parallel-beam projections, which may be few or noisy. By default it minimises
    /// ½‖Ku − f‖² + weight·TV(u), with K as in <see cref="ParallelBeam.Project"/>. A stack goes slice by slice, with one weight.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="sinogram">Samples of <see cref="ParallelBeam.SinogramShape"/>.</param>
    /// <param name="image">Receives samples of <see cref="ParallelBeam.ImageShape"/>.</param>
    /// <param name="beam">The geometry.</param>
    /// <param name="options">Null chooses the weight from the noise.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public static Report Reconstruct<T>(
        ReadOnlySpan<T> sinogram, Span<T> image, ParallelBeam beam, ReconstructOptions? options = null, Device? device = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(beam);
        Require.Fits(sinogram, beam.SinogramShape);
        Require.Fits<T>(image, beam.ImageShape);
        var watch = new Watch(progress, cancellationToken);
        return new Reconstruction<T>(sinogram, beam, options ?? new()).Solve(device, image, watch);
    }
}
