namespace GpuAdmm.Kernels;

/// <summary>Cosine and Fourier transforms of whole fields on a device, one axis after another.</summary>
internal sealed class GpuTransforms<T>(Backend<T> backend, DeviceQueue<T> queue, Grid grid) : Transforms<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly AxisTransform<T>[] axes = AxisTransform<T>.Plan(backend, queue, grid, Spacing.Unit);

    public override void Cosine(Field<T> image, bool inverse)
    {
        foreach (var axis in axes)
        {
            axis.Cosine(image, inverse);
        }
    }

    // Swapping the parts before and after a forward transform inverts it.
    public override void Fourier(Field<T> real, Field<T> imaginary, bool inverse)
    {
        foreach (var axis in axes)
        {
            axis.Fourier(inverse ? imaginary : real, inverse ? real : imaginary);
        }
    }
}
