using ILGPU;
using ILGPU.Runtime;

namespace GpuAdmm.Kernels;

/// <summary>
/// A caller's input and output in the memory of the caller's accelerator, and the way between them and the fields of a back end
/// that works on the caller's stream.
/// </summary>
internal sealed class DeviceBuffers<T>(
    Accelerator accelerator, AcceleratorStream stream, ArrayView<T> input, ArrayView<T> output, Shape shape)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly GpuAdapter adapter = Discovery.Of(accelerator);

    public Device Device => adapter.Info.Device;

    public Shape Shape => shape;

    private Grid Pixels => new((int)shape.Pixels);

    /// <summary>A back end with room for so many bytes, and for an image on its way in or out.</summary>
    public GpuBackend<T> Open(long bytes)
    {
        long length = bytes / Unsafe.SizeOf<T>() + (shape.Channels > 1 ? shape.Length : 0);
        adapter.Admit<T>(length * Unsafe.SizeOf<T>());
        GpuBackend<T> backend = new(new(adapter, lent: stream));
        backend.Reserve(length);
        return backend;
    }

    /// <summary>Copies the input into planes.</summary>
    public void Load(GpuBackend<T> backend, Field<T> planes)
    {
        var packed = shape.Channels > 1 ? backend.Queue.Borrow(shape.Length) : planes;
        backend.Queue.Copy(input, packed, inward: true);
        if (shape.Channels > 1)
        {
            backend.RunScalar(Pixels with { Channels = shape.Channels }, new Unpack(packed, planes));
        }
    }

    /// <summary>Copies planes, which it may overwrite, to the output, and waits.</summary>
    public void Store(GpuBackend<T> backend, Field<T> planes, Units<T> units)
    {
        var packed = shape.Channels > 1 ? backend.Queue.Borrow(shape.Length) : planes;
        for (int c = 0; c < shape.Channels; c++)
        {
            backend.RunScalar(Pixels, new Pack(planes.Slice(c * shape.Pixels, shape.Pixels), packed, c, shape.Channels,
                units.Scale, units.Offsets[c], units.Lower, units.Upper));
        }
        backend.Queue.Copy(output, packed, inward: false);
        backend.Queue.Wait();
    }

    /// <summary>Makes the input the output.</summary>
    public void PassOn()
    {
        using var backend = Open(shape.Length * Unsafe.SizeOf<T>());
        var copy = backend.Queue.Allocate(shape.Length);
        backend.Queue.Copy(input, copy, inward: true);
        backend.Queue.Copy(output, copy, inward: false);
        backend.Queue.Wait();
    }

    private readonly struct Unpack(Field<T> packed, Field<T> planes) : IKernel<T>
    {
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int c = 0; c < site.Channels; c++)
            {
                site.Store(planes, c, site.LoadAt(packed, (long)site.Column * site.Channels + c));
            }
        }
    }

    private readonly struct Pack(Field<T> plane, Field<T> packed, int channel, int channels, T scale, T shift, T lower, T upper)
        : IKernel<T>
    {
        void IKernel<T>.Apply<V, S>(ref S site) => site.Store(
            packed, 0, V.Min(V.Of(upper), V.Max(V.Of(lower), V.MultiplyAdd(V.Of(scale), site.Load(plane), V.Of(shift)))),
            (long)site.Column * (channels - 1) + channel);
    }
}
