namespace GpuAdmm.Kernels;

/// <summary>The one pixel that a device's thread stands on.</summary>
internal struct GpuSite<T>(Arena<T> arena, Walk walk) : ISite<T, Scalar<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The four sums and the peak.</summary>
    public const int Tallies = 5;

    public Scalar<T> A, B, C, D, Peak;
    private int index, column, line, row, slice, z;

    public readonly bool HasDepth => walk.Depth.Value > 1;
    public readonly int Channels => walk.Channels;
    public readonly int Column => column;
    public readonly Scalar<T> Columns => new(T.CreateTruncating(column));
    public readonly int Row => row;
    public readonly int Slice => slice;
    public readonly long Line => line;

    /// <summary>Applies a kernel to this thread's share of its group's sites. Neighbours take neighbouring sites.</summary>
    public void Visit<TKernel>(TKernel kernel) where TKernel : unmanaged, IKernel<T>
    {
        int first = (walk.FirstGroup + ILGPU.Grid.IdxX) * walk.SitesInGroup;
        int end = Math.Min(first + walk.SitesInGroup, walk.Sites.Value);
        for (int next = first + ILGPU.Group.IdxX; next < end; next += ILGPU.Group.DimX)
        {
            MoveTo(next);
            kernel.Apply<Scalar<T>, GpuSite<T>>(ref this);
        }
    }

    public void MoveTo(int site)
    {
        index = site;
        line = walk.Width.Quotient(index);
        column = index - line * walk.Width.Value;
        slice = walk.Height.Quotient(line);
        row = line - slice * walk.Height.Value;
        z = walk.Depth.Remainder(slice);
    }

    /// <summary>Goes to the site of a sample, counted on through the channels, and says which channel that is.</summary>
    public int MoveToSample(int sample)
    {
        MoveTo(walk.Sites.Remainder(sample));
        return walk.Sites.Quotient(sample);
    }

    public readonly long Ahead(Axis axis) => Select(HasNext(axis), Stride(axis), 0);

    public readonly long Behind(Axis axis) => Select(Coordinate(axis) > 0, -Stride(axis), 0);

    public readonly Scalar<T> UnlessFirst(Axis axis, Scalar<T> value) => Select(Coordinate(axis) > 0, value, Scalar<T>.Zero);

    public readonly Scalar<T> UnlessLast(Axis axis, Scalar<T> value) => Select(HasNext(axis), value, Scalar<T>.Zero);

    public readonly Scalar<T> Load(Field<T> field, int plane = 0, long offset = 0) => LoadAt(field, Locate(plane, offset));

    public readonly void Store(Field<T> field, int plane, Scalar<T> value, long offset = 0) =>
        arena.At(field, Locate(plane, offset)) = value.Value;

    public readonly Scalar<T> LoadAt(Field<T> field, long index) => new(arena.At(field, index));

    public readonly T Read(Field<T> field, long index) => arena.At(field, index);

    public readonly int ReadIndex(Field<T> field, long index) => arena.Integer(field, index);

    public readonly Scalar<T> Gather(Field<T> field, long origin, Scalar<T> offsets) =>
        LoadAt(field, origin + int.CreateTruncating(offsets.Value));

    public readonly (Scalar<T> At, Scalar<T> After) GatherPair(Field<T> field, long origin, Scalar<T> offsets) =>
        (Gather(field, origin, offsets), Gather(field, origin + 1, offsets));

    public void Add(int slot, Scalar<T> value)
    {
        A = Select(slot == 0, A + value, A);
        B = Select(slot == 1, B + value, B);
        C = Select(slot == 2, C + value, C);
        D = Select(slot == 3, D + value, D);
    }

    public void Raise(Scalar<T> value) => Peak = Scalar<T>.Max(value, Peak);

    /// <summary>One tally of several threads or groups, whose tallies lie one after another.</summary>
    public static Scalar<T> Fold(ILGPU.ArrayView<Scalar<T>> tallies, int first, int step, int end)
    {
        Scalar<T> sum = Scalar<T>.Zero, peak = Scalar<T>.Zero;
        for (int i = first; i < end; i += step)
        {
            sum += tallies[i];
            peak = Scalar<T>.Max(tallies[i], peak);
        }
        return first % Tallies == Tallies - 1 ? peak : sum;
    }

    private static TValue Select<TValue>(bool condition, TValue then, TValue otherwise) where TValue : unmanaged =>
        ILGPU.Util.Utilities.Select(condition, then, otherwise);

    private readonly long Locate(int plane, long offset) => (long)plane * walk.Sites.Value + offset + index;

    private readonly int Coordinate(Axis axis) => Select(axis == Axis.X, column, Select(axis == Axis.Y, row, z));

    private readonly int Stride(Axis axis) =>
        Select(axis == Axis.X, 1, walk.Width.Value * Select(axis == Axis.Y, 1, walk.Height.Value));

    private readonly bool HasNext(Axis axis) => Coordinate(axis) + 1
        < Select(axis == Axis.X, walk.Width.Value, Select(axis == Axis.Y, walk.Height.Value, walk.Depth.Value));
}
