namespace GpuAdmm.Imaging;

/// <summary>An axis across planes: depth <c>Z</c>, channel <c>C</c>, time <c>T</c>, or <c>I</c> for unrelated images.</summary>
internal readonly record struct StackAxis(char Name, int Length);

/// <summary>How a file's two-dimensional planes, in their stored order, group into independent frames.</summary>
/// <param name="Axes">The axes, slowest first.</param>
/// <param name="SplitsDepth">Whether even the slices along <c>Z</c> are frames of their own.</param>
internal sealed record PlaneStack(StackAxis[] Axes, bool SplitsDepth = false)
{
    public static PlaneStack Single { get; } = new([]);

    /// <summary>Whether time, or failing that any axis but the channels', takes the place of depth.</summary>
    public bool JoinsTime { get; private init; }

    public int Planes => Product(0);

    /// <summary>The names of the axes that have more than one plane, slowest first.</summary>
    public string Order => string.Concat(Axes.Where(axis => axis.Length > 1).Select(axis => axis.Name));

    public bool IsVolume => DepthAxis >= 0;

    public int Depth => IsVolume ? Axes[DepthAxis].Length : 1;

    public int Frames => Planes / Depth;

    private int DepthAxis => JoinsTime ? IndexOf(LengthOf('T') > 1 ? 'T' : LengthOf('I') > 1 ? 'I' : 'Z')
        : SplitsDepth ? -1 : IndexOf('Z');

    /// <exception cref="InvalidDataException">Time is to be an axis, and depth is one already.</exception>
    public static PlaneStack Read(StackAxis[] axes, ReadOptions options)
    {
        PlaneStack stack = new(axes, options.Frames);
        return options.TimeAsAxis && stack.Depth > 1 && stack.LengthOf('T') > 1
            ? throw new InvalidDataException(
                "time would be a fourth axis of these volumes; read their slices as frames to make each a series of its own.")
            : stack with { JoinsTime = options.TimeAsAxis };
    }

    /// <summary>The middle one of the frames that show the same channel as this one. It stands for their series.</summary>
    public int MiddleOfSeries(int frame)
    {
        int channels = LengthOf('C'), stride = StrideOf('C') / (DepthAxis > IndexOf('C') ? Depth : 1);
        var (round, place) = Math.DivRem(Frames / channels / 2, stride);
        return (round * channels + frame / stride % channels) * stride + place;
    }

    public int LengthOf(char name) => IndexOf(name) is >= 0 and int axis ? Axes[axis].Length : 1;

    /// <summary>How many planes lie between neighbours along an axis.</summary>
    public int StrideOf(char name) => Product(IndexOf(name) + 1);

    /// <summary>The plane that holds slice <paramref name="z"/> of a frame.</summary>
    public int Plane(int frame, int z)
    {
        int faster = Product(DepthAxis + 1);
        return (frame / faster * Depth + z) * faster + frame % faster;
    }

    /// <summary>The inverse of <see cref="Plane"/>.</summary>
    public (int Frame, int Z) Locate(int plane)
    {
        int faster = Product(DepthAxis + 1);
        return (plane / faster / Depth * faster + plane % faster, plane / faster % Depth);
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
