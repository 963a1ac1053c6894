using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>A plan's tables on the device.</summary>
/// <param name="Integers">The places of the frequencies, and the stages.</param>
/// <param name="Factors">The complex tables.</param>
internal readonly record struct Tables<T>(Field<T> Integers, Field<T> Factors) where T : unmanaged;

/// <summary>
/// A few neighbouring complex lines in a buffer, in shared or global memory. The lines are interleaved, so neighbouring threads
/// touch neighbouring points and share their factors.
/// </summary>
internal readonly struct Tile<T>(
    Arena<T> arena, Lines lines, Tables<T> tables, int number, ArrayView<Complex<T, Scalar<T>>> points, int swizzle)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly Arena<T> Arena = arena;
    public readonly Lines Lines = lines;
    public readonly Tables<T> Tables = tables;

    /// <summary>The complex points that fit in shared memory.</summary>
    public static int Capacity => GpuAdapter.SharedBytes / 2 / Interop.SizeOf<T>();

    // One row of the banks holds 2^RowBits points.
    private static int RowBits => Interop.SizeOf<T>() == sizeof(float) ? 4 : 3;

    /// <summary>The group's own tile.</summary>
    public static Tile<T> Shared(Arena<T> arena, Lines lines, Tables<T> tables) => new(
        // ILGPU wants the size as a constant before it inlines anything.
        arena, lines, tables, ILGPU.Grid.IdxX,
        SharedMemory.Allocate<Complex<T, Scalar<T>>>(GpuAdapter.SharedBytes / 2 / Interop.SizeOf<T>()), (1 << RowBits) - 1);

    public int Line(int slot) => Lines.Line(number, slot);

    /// <summary>A point, counted through the interleaved lines.</summary>
    public ref Complex<T, Scalar<T>> At(int index) => ref points[Swizzled(index)];

    public ref Complex<T, Scalar<T>> At(int point, int slot) => ref At((point << Lines.Shift) + slot);

    public ref Scalar<T> Part(int point, int slot, int part) =>
        ref points.Cast<Scalar<T>>()[2 * Swizzled((point << Lines.Shift) + slot) + part];

    /// <summary>The point at which the FFT leaves a frequency.</summary>
    public int Place(int frequency) => Arena.Integer(Tables.Integers, frequency);

    public Complex<T, Scalar<T>> Factor(int index) => Arena.Pairs(Tables.Factors)[index];

    /// <summary>Runs the tasks first, first + step, … of an end.</summary>
    public void Exchange<TEnd>(TEnd end, int first, int step) where TEnd : struct, IEnd<T>
    {
        for (int task = first; task < TEnd.Tasks(Lines).Value << Lines.Shift; task += step)
        {
            Exchange(end, task);
        }
    }

    // Neighbouring threads take neighbouring addresses in the image: along a row, but across columns.
    public void Exchange<TEnd>(TEnd end, int task) where TEnd : struct, IEnd<T>
    {
        var tasks = TEnd.Tasks(Lines);
        int slot = Lines.Stride.Value == 1 ? tasks.Quotient(task) : task & ((1 << Lines.Shift) - 1);
        int item = Lines.Stride.Value == 1 ? task - slot * tasks.Value : task >> Lines.Shift;
        if (slot < 1 << Lines.Shift & Line(slot) < Lines.Count)
        {
            end.Exchange(this, slot, item);
        }
    }

    // Strides are mostly powers of two, which would meet in one bank. So each row of banks is permuted by its own number.
    private int Swizzled(int index) => index ^ ((index >> RowBits ^ index >> 2 * RowBits ^ index >> 3 * RowBits) & swizzle);
}
