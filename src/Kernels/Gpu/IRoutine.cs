using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>What every thread of one launch runs, with its arguments.</summary>
internal interface IRoutine<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    void Execute(Arena<T> arena);
}

/// <summary>A back end's memory as a routine sees it. It is one buffer, so a field is a plain offset on every driver.</summary>
internal readonly struct Arena<T>(ArrayView<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
{
    private static int Shift => Interop.SizeOf<T>() == sizeof(float) ? 2 : 3;

    public ref T At(Field<T> field, long index) => ref samples[(field.Address >> Shift) + index];

    public int Integer(Field<T> field, long index) => samples.Cast<int>()[(field.Address >> 2) + index];

    /// <summary>A field, as another type of the same size.</summary>
    public ArrayView<TSame> As<TSame>(Field<T> field) where TSame : unmanaged =>
        samples.Cast<TSame>().SubView(field.Address >> Shift, field.Length);

    public ArrayView<Scalar<T>> Scalars(Field<T> field) => As<Scalar<T>>(field);

    public ArrayView<Complex<T, Scalar<T>>> Pairs(Field<T> field, long first = 0) =>
        samples.Cast<Complex<T, Scalar<T>>>().SubView((field.Address >> Shift + 1) + first, (field.Length >> 1) - first);
}
