namespace GpuAdmm.Kernels;

/// <summary>Cosine and Fourier transforms of whole fields on a device, one axis after another.</summary>
internal sealed class GpuTransforms<T>(Backend<T> backend, DeviceQueue<T> queue, Grid grid) : Transforms<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private AxisCosine<T>[]? cosines;
    private LineFft<T>[]? fouriers;

    public override void Cosine(Field<T> image, bool inverse)
    {
        foreach (var axis in cosines ??= [.. grid.LongAxes().Select(axis => new AxisCosine<T>(backend, queue, grid, axis))])
        {
            if (inverse)
            {
                axis.Inverse(image, new Stored<T>(image));
            }
            else
            {
                axis.Forward(new Stored<T>(image), image);
            }
        }
    }

    // Swapping the parts before and after a forward transform inverts it.
    public override void Fourier(Field<T> real, Field<T> imaginary, bool inverse)
    {
        (real, imaginary) = inverse ? (imaginary, real) : (real, imaginary);
        foreach (var axis in fouriers ??= [.. grid.LongAxes()
            .Select(axis => new LineFft<T>(backend, queue, Lines.Along(grid, axis)))])
        {
            axis.Run(new Parts<T, No>(real, imaginary), new Parts<T, Yes>(real, imaginary));
        }
    }
}
