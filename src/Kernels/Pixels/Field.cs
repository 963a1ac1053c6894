namespace GpuAdmm.Kernels;

/// <summary>
/// A handle to samples in a back end's memory. An image is one plane for each channel, and a vector field one image
/// for each axis, x first.
/// </summary>
/// <param name="Address">In bytes: a pointer on the CPU, an offset into the back end's arena on a device.</param>
/// <param name="Length">The number of samples.</param>
internal readonly record struct Field<T>(long Address, long Length) where T : unmanaged
{
    public Field<T> Slice(long start, long length) => new(Address + start * Unsafe.SizeOf<T>(), length);
}
