namespace GpuAdmm.Imaging;

/// <summary>An axis across planes: depth <c>Z</c>, channel <c>C</c>, time <c>T</c>, or <c>I</c> for unrelated images.</summary>
internal readonly record struct StackAxis(char Name, int Length);

/// <summary>How a file's two-dimensional planes, in their stored order, group into independent frames.</summary>
/// <param name="Axes">The axes, slowest first.</param>
/// <param name="SplitsDepth">Whether even the slices along <c>Z</c> are frames of their own.</param>
internal sealed record PlaneStack(StackAxis[] Axes, bool SplitsDepth = false)
{
    public static PlaneStack Single { get; } = new([]);

    public int Planes => Product(0);

    public bool IsVolume => DepthAxis >= 0;

    public int Depth => IsVolume ? Axes[DepthAxis].Length : 1;

    public int Frames => Planes / Depth;

    private int DepthAxis => SplitsDepth ? -1 : IndexOf('Z');

    public int LengthOf(char name) => IndexOf(name) is >= 0 and int axis ? Axes[axis].Length : 1;

    /// <summary>How many planes lie between neighbours along an axis.</summary>
    public int StrideOf(char name) => Product(IndexOf(name) + 1);

    /// <summary>The plane that holds slice <paramref name="z"/> of a frame.</summary>
    public int Plane(int frame, int z)
    {
        int faster = Product(DepthAxis + 1);
        return (frame / faster * Depth + z) * faster + frame % faster;
    }

    private int IndexOf(char name)
    {
        int axis = Axes.Length - 1;
        while (axis >= 0 && Axes[axis].Name != name)
        {
            axis--;
        }
        return axis;
    }

    private int Product(int firstAxis)
    {
        int product = 1;
        for (int axis = firstAxis; axis < Axes.Length; axis++)
        {
            product *= Axes[axis].Length;
        }
        return product;
    }
}
