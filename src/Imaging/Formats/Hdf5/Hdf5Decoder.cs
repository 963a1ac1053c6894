using PureHDF;

namespace GpuAdmm.Imaging;

/// <summary>Reads one dataset of an HDF5 file, whole or in blocks.</summary>
internal sealed class Hdf5Decoder : Decoder, IBlockDecoder, IDisposable
{
    /// <summary>Chunks are read together up to about this size, so that the rows they give are long.</summary>
    private const int PieceBytes = 4 << 20;

    private readonly Hdf5File file;
    private readonly IH5Dataset dataset;
    private readonly ArrayAxes axes;

    // The extents of a piece, as [frame, z, y, x, channel].
    private readonly int[] piece = [1, 1, 1, 1, 1];
    private readonly long chunkBytes;
    private byte[] buffer = [];

    private Hdf5Decoder(Hdf5File file, ReadOptions options, bool hasUserBlock)
    {
        Hdf5Contents contents = new(this.file = file);
        string? usual = options.UsualDataset is { } place && contents.Root.Find(place) is not null ? place : null;
        (_, dataset, Hdf5Node node) = Choose(contents, options.Dataset ?? usual);
        long[] shape = Array.ConvertAll(dataset.Space.Dimensions, long.CreateSaturating);
        axes = ArrayAxes.Read(shape, options, fourthIsFrames: shape is [1, ..]);
        file.Check(dataset);
        SampleScale scale = ReadScale(node, dataset.Type.Samples()!.Value.Scale);
        ulong[]? chunk = Hdf5File.ChunkOf(dataset);
        chunkBytes = chunk is null ? 0 : (long)Hdf5File.Count(chunk) * dataset.Type.Size;
        for (int axis = 0; axis < chunk?.Length; axis++)
        {
            piece[axes.Roles[axis]] = (int)Math.Min((long)chunk[axis], shape[axis]);
        }
        contents.HoldAllBut(node);
        RasterInfo info = axes.Describe(scale);
        Info = info with
        {
            Metadata = info.Metadata with
            {
                Details = new Hdf5Details(contents.Root, node, scale, IsChunked: chunk is not null),
                Unread = [.. contents.Omitted, .. hasUserBlock ? ["the user block"] : (string[])[]],
                Voxel = info.IsSignal ? null : node.Attributes.GetValueOrDefault(Hdf5Node.VoxelSize)?.Numbers switch
                {
                    [var z, var y, var x] => Voxel.Create(z, y, x),
                    [var y, var x] => Voxel.Create(Math.Min(y, x), y, x),
                    _ => null,
                },
            },
        };
        for (int role = 3; role > 0; role--)
        {
            double bytes = (double)piece[0] * piece[1] * piece[2] * piece[3] * info.Channels * scale.Type.Size();
            piece[role] = (int)Math.Min(piece[role] * Math.Max(Math.Floor(PieceBytes / bytes), 1), axes.Extents[role]);
        }
    }

    public override RasterInfo Info { get; }

    // The chunks of a piece, packed and unpacked, and the piece in both its orders.
    public override long WorkingBytes => 5 * Math.Max(chunkBytes, (long)piece[1] * piece[2] * piece[3] * Info.PixelBytes);

    public override IEnumerable<(int Frame, Block Box)>? Pieces => chunkBytes > 0 ? Cover() : null;

    public static Decoder Open(Stream stream, ReadOptions options)
    {
        bool hasUserBlock = !FileFormat.Start(stream).AsSpan().StartsWith(Hdf5Format.Signature);
        Hdf5File file = new(stream);
        try
        {
            return file.Guard(() => new Hdf5Decoder(file, options, hasUserBlock));
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    // The dataset was checked when it was chosen.
    public override void CheckLength() { }

    public override void Read(Raster raster, CancellationToken cancellationToken)
    {
        byte[] stored = [];
        foreach (var (frame, box) in Cover())
        {
            cancellationToken.ThrowIfCancellationRequested();
            Span<byte> part = Buffers.Reserve(ref stored, box.Pixels * Info.PixelBytes);
            Read(frame, box, part);
            Info.Scatter(frame, box, part, (offset, run) => run.CopyTo(raster.Bytes(offset, run.Length)));
        }
    }

    public void Read(int frame, Block block, Span<byte> stored)
    {
        int[] origin = [frame, block.Z, block.Y, block.X, 0],
            lengths = [1, block.Depth, block.Height, block.Width, Info.Channels];
        Buffers.Reserve(ref buffer, stored.Length);
        file.Read(dataset, Array.ConvertAll(axes.Roles, role => (ulong)origin[role]),
            Array.ConvertAll(axes.Roles, role => (ulong)lengths[role]), buffer.AsMemory(0, stored.Length));
        ArrayAxes part = axes with { Extents = lengths };
        new ArrayDecoder(new MemoryStream(buffer), 0, part, part.Describe(Info.Scale))
            .Read(0, block with { Z = 0, Y = 0, X = 0 }, stored);
    }

    public void Dispose() => file.Dispose();

    private static (string, IH5Dataset, Hdf5Node) Choose(Hdf5Contents contents, string? wanted)
    {
        var arrays = contents.Datasets.FindAll(one => one.Dataset.Space.Rank > 0 && one.Dataset.Type.Samples() is not null);
        // Beside a picture, lists of numbers are its coordinates or the like.
        var images = arrays.FindAll(one => one.Dataset.Space.Dimensions.Count(extent => extent > 1) > 1) is [_, ..] pictures
            ? pictures : arrays;
        Hdf5Node? node = wanted is null ? null : contents.Root.Find(wanted);
        if (node is { Children: null } && !arrays.Exists(one => one.Node == node))
        {
            throw new InvalidDataException(Limits.OneLine($"the dataset '{wanted}' is not an array of integers or floats."));
        }
        return (wanted is null ? images : arrays.FindAll(one => one.Node == node)) is [var only] ? only
            : throw Limits.NoSuchImage(wanted,
                images.ConvertAll(one => $"{one.Path} ({string.Join('x', one.Dataset.Space.Dimensions)})"));
    }

    private static SampleScale ReadScale(Hdf5Node node, SampleScale scale)
    {
        var (slope, offset) = (node.Number(Hdf5Node.Slope), node.Number(Hdf5Node.Offset));
        scale = slope is null && offset is null ? scale
            : scale.Showing(
                Calibration.Create(slope ?? 1, offset ?? 0) ?? throw Hdf5File.Damaged("its scale and offset make no sense"));
        return scale.Marking(double.NaN).Marking(node.Number(Hdf5Node.Fill) ?? node.Number(Hdf5Node.Missing));
    }

    private IEnumerable<(int Frame, Block Box)> Cover() =>
        from frame in Enumerable.Range(0, Info.Frames)
        from box in Block.Of(Info.Shape).Cut(new(0, 0, 0, piece[1], piece[2], piece[3]))
        select (frame, box);
}
