using ILGPU;
using ILGPU.Runtime;

namespace GpuAdmm;

/// <summary>
/// Restoration of an image that lies in an ILGPU accelerator's memory, and stays there. The work is queued on the caller's
/// stream, after whatever is there already, and is finished when the call returns.
/// </summary>
public static class AcceleratorExtensions
{
    /// <summary>Denoises as <see cref="TotalVariation.Denoise"/> does.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="accelerator">The caller's. Its context needs no particular settings.</param>
    /// <param name="stream">One of its streams.</param>
    /// <param name="input">The noisy samples, row-major with channels last.</param>
    /// <param name="output">Receives the result. It may be the input's own view.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="options">
    /// Null chooses the weight. Pixel weights are refused, and only Gaussian noise can do without a weight.
    /// </param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    /// <exception cref="DeviceException">The accelerator is unusable, is short of memory, or fails.</exception>
    public static Report Denoise<T>(
        this Accelerator accelerator, AcceleratorStream stream, ArrayView1D<T, Stride1D.Dense> input,
        ArrayView1D<T, Stride1D.Dense> output, Shape shape, DenoiseOptions? options = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (options ??= new()).Validate(shape);
        Require.That(options.Weight is not null || options.Noise == Noise.Gaussian, nameof(options),
            $"In device memory the weight for denoising can be chosen only for Gaussian noise. Give one.");
        var buffers = Check(accelerator, stream, input, output, shape, options);
        return new ResidentSolve<T>(buffers, new(progress, cancellationToken)).Denoise(options);
    }

    /// <summary>Undoes a known blur as <see cref="TotalVariation.Deblur"/> does.</summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="accelerator">The caller's. Its context needs no particular settings.</param>
    /// <param name="stream">One of its streams.</param>
    /// <param name="input">The blurred samples, row-major with channels last.</param>
    /// <param name="output">Receives the result. It may be the input's own view.</param>
    /// <param name="shape">The shape of both.</param>
    /// <param name="psf">The blur.</param>
    /// <param name="options">Null chooses the weight. Pixel weights are refused, and impulse noise needs a weight.</param>
    /// <param name="progress">Told of each stopping test.</param>
    /// <param name="cancellationToken">Stops the solve, and leaves the output as it was.</param>
    /// <exception cref="DeviceException">The accelerator is unusable, is short of memory, or fails.</exception>
    public static Report Deblur<T>(
        this Accelerator accelerator, AcceleratorStream stream, ArrayView1D<T, Stride1D.Dense> input,
        ArrayView1D<T, Stride1D.Dense> output, Shape shape, PointSpread psf, DeblurOptions? options = null,
        IProgress<SolveProgress>? progress = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(psf);
        (options ??= new()).Validate(shape);
        Require.That(options.Weight is not null || options.Noise != Noise.Impulse, nameof(options),
            $"In device memory the weight cannot be chosen for impulse noise. Give one.");
        var buffers = Check(accelerator, stream, input, output, shape, options);
        return new ResidentSolve<T>(buffers, new(progress, cancellationToken)).Deblur(psf, options);
    }

    private static DeviceBuffers<T> Check<T>(
        Accelerator accelerator, AcceleratorStream stream, ArrayView1D<T, Stride1D.Dense> input,
        ArrayView1D<T, Stride1D.Dense> output, Shape shape, RestoreOptions options) where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(accelerator);
        ArgumentNullException.ThrowIfNull(stream);
        ObjectDisposedException.ThrowIf(accelerator.IsDisposed, accelerator);
        ObjectDisposedException.ThrowIf(stream.IsDisposed, stream);
        Placement.RequireReal<T>();
        Require.That(!Precision<T>.IsDouble || accelerator.Context.Properties.MathMode != MathMode.Fast32BitOnly,
            nameof(accelerator),
            $"The accelerator's context has MathMode.Fast32BitOnly, which rules out double precision.");
        Require.That(stream.Accelerator == accelerator, nameof(stream), $"The stream belongs to another accelerator.");
        Require.That(options.PixelWeights.IsEmpty, nameof(options), $"Pixel weights cannot be used in device memory.");
        Require.That(shape.Length <= Array.MaxLength, shape.Length, nameof(shape), "small enough for one array");
        foreach (var (view, name) in new[] { (input.BaseView, nameof(input)), (output.BaseView, nameof(output)) })
        {
            Require.That(view.Length == shape.Length, name,
                $"The {name} has {view.Length} samples, but {shape} has {shape.Length}.");
            var buffer = ((IArrayView)view).Buffer;
            ObjectDisposedException.ThrowIf(buffer.IsDisposed, buffer);
            Require.That(buffer.Accelerator == accelerator, name, $"The {name} is not in this accelerator's memory.");
        }
        return new(accelerator, stream, input, output, shape);
    }
}
