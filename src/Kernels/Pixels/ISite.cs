namespace GpuAdmm.Kernels;

/// <summary>
/// Where a kernel stands: one pixel on a device, a run of pixels in one row on the CPU. A run may reach past the end of its
/// row. Those lanes hold anything, and are dropped from stores and sums.
/// </summary>
internal interface ISite<T, V>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ILane<T, V>
{
    bool HasDepth { get; }
    int Channels { get; }

    /// <summary>The first lane's x.</summary>
    int Column { get; }

    /// <summary>Each lane's x.</summary>
    V Columns { get; }

    /// <summary>The y.</summary>
    int Row { get; }

    /// <summary>The z, counted on through the batch.</summary>
    int Slice { get; }

    /// <summary>The row, counted on through the slices and the batch.</summary>
    long Line { get; }

    /// <summary>The offset of the next site. At the border it is safe to load from, and the value means nothing.</summary>
    long Ahead(Axis axis);

    /// <summary>The offset of the site before, with the same rule.</summary>
    long Behind(Axis axis);

    /// <summary>The value, or 0 at the first index of the axis.</summary>
    V UnlessFirst(Axis axis, V value);

    /// <summary>The value, or 0 at the last index of the axis.</summary>
    V UnlessLast(Axis axis, V value);

    V Load(Field<T> field, int plane = 0, long offset = 0);

    void Store(Field<T> field, int plane, V value, long offset = 0);

    /// <summary>Consecutive samples from any index, one for each lane.</summary>
    V LoadAt(Field<T> field, long index);

    /// <summary>One sample from any index.</summary>
    T Read(Field<T> field, long index);

    /// <summary>One of the 32-bit integers that <see cref="Backend{T}.AllocateIndices"/> stored.</summary>
    int ReadIndex(Field<T> field, long index);

    /// <summary>The samples at origin + offsets. The offsets are whole numbers, and in range in every lane.</summary>
    V Gather(Field<T> field, long origin, V offsets);

    /// <summary>
    /// The samples at origin + offsets, and those after them. It is quickest where neighbouring lanes' offsets lie close. They
    /// are in range even past the end of a row, and <see cref="Grid.GatherSlack"/> more samples must follow.
    /// </summary>
    (V At, V After) GatherPair(Field<T> field, long origin, V offsets);

    /// <summary>Adds to one of the four <see cref="Sums"/>; the slot is a named constant.</summary>
    void Add(int slot, V value);

    /// <summary>Raises <see cref="Sums.Peak"/>, which starts at 0.</summary>
    void Raise(V value);
}
