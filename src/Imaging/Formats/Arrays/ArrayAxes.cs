namespace GpuAdmm.Imaging;

/// <summary>Sees an array as [frame, z, y, x, channel]. An axis that it lacks has the extent 1.</summary>
/// <param name="Roles">For each axis of the array, its place among those five.</param>
/// <param name="Extents">The five extents.</param>
/// <param name="IsFortranOrder">Whether the array's first axis is its fastest.</param>
internal sealed record ArrayAxes(int[] Roles, int[] Extents, bool IsFortranOrder = false)
{
    public const int Frame = 0, Depth = 1, Channel = 4;

    /// <summary>Planes one after another, as a raster holds them.</summary>
    public static ArrayAxes OfPlanes(RasterInfo info) =>
        new([1, 2, 3, 4], [1, info.Stack.Planes, info.Height, info.Width, info.SamplesPerPixel]);

    /// <param name="shape">The array's own extents.</param>
    /// <param name="options">Which axis holds channels, and whether the first counts frames.</param>
    /// <param name="fourthIsFrames">Whether the first of four axes counts frames without being asked to.</param>
    public static ArrayAxes Read(IReadOnlyList<long> shape, ReadOptions options, bool fourthIsFrames = false)
    {
        int rank = shape.Count, channelAxis = options.ChannelAxis switch
        {
            null => -1,
            int axis when axis >= -rank && axis < rank => (axis + rank) % rank,
            int axis => throw new InvalidDataException(
                FormattableString.Invariant($"an array of {rank} axes has no channel axis {axis}.")),
        };
        int spatial = rank - (channelAxis < 0 ? 0 : 1);
        if (spatial > 3 && options.TimeAsAxis)
        {
            throw new InvalidDataException($"an array of {rank} axes has too many for time to be one; name its channel axis.");
        }
        if (spatial < 1 || spatial > (options.Frames || fourthIsFrames ? 4 : 3))
        {
            throw new InvalidDataException($"an array of {rank} axes is not a signal, an image or a volume"
                + (spatial is 4 or 5 ? "; name its channel axis, or read its first axis as frames." : "."));
        }
        bool frames = spatial == 4 || (options is { Frames: true, TimeAsAxis: false } && spatial == 3);
        var (roles, extents) = (new int[rank], new long[] { 1, 1, 1, 1, 1 });
        for (int axis = 0; axis < rank; axis++)
        {
            int place = channelAxis >= 0 && axis > channelAxis ? axis - 1 : axis;
            roles[axis] = axis == channelAxis ? Channel : frames && place == 0 ? Frame : 4 - spatial + place;
            extents[roles[axis]] = shape[axis];
        }
        long planes = extents[Channel] <= 0 ? 0 : long.CreateSaturating((double)extents[Frame] * extents[Depth]);
        Limits.CheckPixels(extents[Frame] <= 0 ? 0 : planes, extents[2], extents[3], options);
        return new(roles, Array.ConvertAll(extents, int.CreateSaturating));
    }

    /// <summary>The extents of the array that holds a raster, with its channels on an axis if they need one or had one.</summary>
    public static List<int> ShapeOf(RasterInfo info, int? channelAxis)
    {
        List<int> shape = [.. info.Stack.Axes.Select(axis => axis.Length)];
        shape.AddRange(info.IsSignal ? [info.Width] : [info.Height, info.Width]);
        if (info.SamplesPerPixel > 1 || channelAxis is not null)
        {
            shape.Insert(channelAxis ?? shape.Count, info.SamplesPerPixel);
        }
        return shape;
    }

    public RasterInfo Describe(SampleScale scale)
    {
        StackAxis[] time = Roles.Contains(Frame) ? [new('T', Extents[Frame])] : [];
        return new(Extents[2], Extents[3], Extents[Channel], scale)
        {
            IsSignal = !Roles.Contains(2),
            Stack = new(Roles.Contains(Depth) ? [.. time, new('Z', Extents[Depth])] : time),
            Metadata = new() { ChannelAxis = Array.IndexOf(Roles, Channel) is >= 0 and int axis ? axis : null },
        };
    }

    /// <summary>The bytes between neighbours along each of the five axes.</summary>
    public long[] Strides(long size)
    {
        var strides = new long[5];
        foreach (int role in IsFortranOrder ? Roles : Enumerable.Reverse(Roles))
        {
            (strides[role], size) = (size, size * Extents[role]);
        }
        return strides;
    }
}
