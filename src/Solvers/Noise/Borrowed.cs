using System.Buffers;

namespace GpuAdmm.Solvers;

/// <summary>
/// Samples from the shared pool, since fresh memory for a mosaic costs as much as the work on it. Returning them is optional.
/// </summary>
internal readonly struct Borrowed(long length)
{
    private readonly float[] array = ArrayPool<float>.Shared.Rent((int)length);

    public Span<float> Span { [MethodImpl(AggressiveInlining)] get => array.AsSpan(0, (int)length); }

    public void Return() => ArrayPool<float>.Shared.Return(array);
}
