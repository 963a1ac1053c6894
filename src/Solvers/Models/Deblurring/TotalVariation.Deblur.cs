namespace GpuAdmm;

public static partial class TotalVariation
{
    /// <summary>Undoes a known blur K. By default it minimises ½‖Ku − f‖² + weight·TV(u).</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="input">The blurred samples, row-major with channels last.</param>
    /// <param name="output">Receives the result. It may be the input's own buffer.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="options">Null chooses the weight from the noise, and assumes nothing beyond the frame.</param>
    /// <param name="device">Null is <see cref="Device.Auto"/>.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    public static Report Deblur<T>(
        ReadOnlySpan<T> input, Span<T> output, Shape shape, PointSpread psf, DeblurOptions? options = null,
        Device? device = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(psf);
        Require.Fits(input, shape);
        Require.Fits<T>(output, shape);
        (options ??= new()).Validate(shape);
        var watch = new Watch(progress, cancellationToken);
        var stencil = Stencil.Of(psf.Samples, psf.Shape);
        return Deblurring.State(Observation<T>.Of(input, shape, options), stencil, psf.Shape, options, cancellationToken)
            .Solve(device, output, watch);
    }
}
