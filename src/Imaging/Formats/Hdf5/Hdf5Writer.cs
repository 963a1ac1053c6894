using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Filters;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace GpuAdmm.Imaging;

/// <summary>
/// Writes the image in the place of the one that was read, among all that was held of its file; or alone, as /data.
/// </summary>
internal static class Hdf5Writer
{
    public static RowWriter Begin(Stream stream, RasterInfo info) => info.SampleType switch
    {
        SampleType.UInt8 => new Rows<byte>(stream, info),
        SampleType.Int8 => new Rows<sbyte>(stream, info),
        SampleType.UInt16 => new Rows<ushort>(stream, info),
        SampleType.Int16 => new Rows<short>(stream, info),
        SampleType.UInt32 => new Rows<uint>(stream, info),
        SampleType.Int32 => new Rows<int>(stream, info),
        SampleType.UInt64 => new Rows<ulong>(stream, info),
        SampleType.Int64 => new Rows<long>(stream, info),
        SampleType.Float16 => new Rows<Half>(stream, info),
        SampleType.Float32 => new Rows<float>(stream, info),
        _ => new Rows<double>(stream, info),
    };

    private static H5File Build(RasterInfo info, H5Dataset image)
    {
        var details = info.Metadata.Details as Hdf5Details;
        Hdf5Node node = details?.Image ?? new(), root = details?.Root ?? new() { Children = new() { ["data"] = node } };
        Dictionary<Hdf5Node, H5Object> built = new() { [node] = Attach(image, Describe(info, details)) };
        return (H5File)Fill(new H5File(), root);

        H5Group Fill(H5Group group, Hdf5Node from)
        {
            foreach (var (name, child) in from.Children!)
            {
                if (!built.ContainsKey(child) && child is not { Children: null, Value: null })
                {
                    built[child] = child.Value is not { } value ? Fill(new(), child)
                        : Attach(new H5Dataset(Data(value), fileDims: value.Shape.Length > 0 ? value.Shape : null),
                            child.Attributes);
                }
                if (built.TryGetValue(child, out H5Object? made))
                {
                    group[name] = made;
                }
            }
            return Attach(group, from.Attributes);
        }
    }

    private static object Data(Hdf5Value value) => value.Shape.Length == 0 ? value.Items.GetValue(0)! : value.Items;

    private static TObject Attach<TObject>(TObject owner, Dictionary<string, Hdf5Value> attributes) where TObject : H5Object
    {
        foreach (var (name, value) in attributes)
        {
            owner.Attributes[name] = value.Shape.Length == 0 ? Data(value) : new H5Attribute(value.Items, value.Shape);
        }
        return owner;
    }

    /// <summary>The image's attributes, with those that say what its samples mean brought up to date.</summary>
    private static Dictionary<string, Hdf5Value> Describe(RasterInfo info, Hdf5Details? details)
    {
        Dictionary<string, Hdf5Value> attributes = new(details?.Image.Attributes ?? []);
        SampleScale scale = info.Scale;
        if (info.Metadata.Voxel is { } voxel && !(voxel.IsGiven && details is not null))
        {
            attributes.TryAdd(Hdf5Node.VoxelSize, new([3], new[] { voxel.Z, voxel.Y, voxel.X }));
        }
        if (scale == details?.Scale)
        {
            return attributes;
        }
        // All of these are in stored numbers.
        Array.ForEach([Hdf5Node.Slope, Hdf5Node.Offset, Hdf5Node.Fill, Hdf5Node.Missing, "valid_min", "valid_max", "valid_range"],
            name => attributes.Remove(name));
        if (scale.Calibration is { IsIdentity: false } values)
        {
            attributes[Hdf5Node.Slope] = new([], new[] { values.Slope });
            attributes[Hdf5Node.Offset] = new([], new[] { values.Offset });
        }
        if (scale.NoData is { } mark && !double.IsNaN(mark))
        {
            var stored = new byte[scale.Type.Size()];
            scale.Encode<double>([double.NaN], stored);
            attributes[Hdf5Node.Fill] = new([1], Hdf5Contents.Typed(scale.Type, stored));
        }
        return attributes;
    }

    /// <summary>Writes bands of rows. If the input was chunked, each channel of a band is a compressed chunk.</summary>
    private sealed class Rows<T> : RowWriter, IWritingChunkCache where T : unmanaged
    {
        private const int BandBytes = 1 << 20;

        private readonly H5Dataset<Memory<T>> dataset;
        private readonly H5NativeWriter writer;
        private readonly T[] band, channel;
        private readonly int bandRows;

        // The axis of the channels, unless they are last.
        private readonly int? apart;
        private (Memory<byte> Samples, ulong Index, Action<ulong, Memory<byte>> Write)? open;

        public Rows(Stream stream, RasterInfo info) : base(info)
        {
            ulong[] shape = [.. ArrayAxes.ShapeOf(info, info.Metadata.ChannelAxis).Select(extent => (ulong)extent)];
            apart = info.Metadata.ChannelAxis < shape.Length - 1 ? info.Metadata.ChannelAxis : null;
            bandRows = Math.Clamp(BandBytes / info.RowBytes, 1, info.Height);
            band = new T[bandRows * info.Width * info.SamplesPerPixel];
            channel = apart is null ? [] : new T[bandRows * info.Width];
            H5DatasetCreation compressed = new(this,
                [ShuffleFilter.Id, new H5Filter(DeflateFilter.Id, new() { [DeflateFilter.COMPRESSION_LEVEL] = 1 })]);
            uint[] chunk = [.. Box(0, 0, bandRows, 0).Lengths.Select(length => (uint)length)];
            // PureHDF cannot write a lone compressed chunk after its header.
            dataset = info.Metadata.Details is Hdf5Details { IsChunked: true }
                && !shape.SequenceEqual(chunk.Select(n => (ulong)n)) ? new(shape, chunk, compressed) : new(shape);
            writer = Build(info, dataset).BeginWrite(stream, new(PreferCompactDatasetLayout: false));
        }

        // Chunks are filled one after another, so each is written when the next begins.
        public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkAllocator, Action<ulong, Memory<byte>> chunkWriter)
        {
            if (open?.Index != chunkIndex)
            {
                Flush(chunkWriter);
                open = (chunkAllocator(), chunkIndex, chunkWriter);
            }
            return open!.Value.Samples;
        }

        public void Flush(Action<ulong, Memory<byte>> chunkWriter)
        {
            open?.Write(open.Value.Index, open.Value.Samples);
            open = null;
        }

        protected override void WriteRow(ReadOnlySpan<byte> row)
        {
            int y = (int)(RowsWritten % Info.Height), rows = y % bandRows + 1, samples = Info.SamplesPerPixel;
            MemoryMarshal.Cast<byte, T>(row).CopyTo(band.AsSpan((rows - 1) * Info.Width * samples));
            for (int c = 0; (rows == bandRows || y == Info.Height - 1) && c < (apart is null ? 1 : samples); c++)
            {
                for (int i = 0; i < channel.Length; i++)
                {
                    channel[i] = band[i * samples + c];
                }
                var (starts, lengths) = Box(RowsWritten / Info.Height, y + 1 - rows, rows, c);
                Memory<T> part =
                    apart is null ? band.AsMemory(0, rows * Info.Width * samples) : channel.AsMemory(0, rows * Info.Width);
                try
                {
                    writer.Write(dataset, part, fileSelection: new HyperslabSelection(starts.Length, starts, lengths));
                }
                catch (System.Reflection.TargetInvocationException error) when (error.InnerException is IOException cause)
                {
                    throw cause;
                }
            }
        }

        protected override void WriteEnd() => writer.Dispose();

        private (ulong[] Starts, ulong[] Lengths) Box(long plane, int top, int rows, int c)
        {
            List<(long Start, int Length)> box = Info.IsSignal ? [(0, Info.Width)] : [(top, rows), (0, Info.Width)];
            foreach (StackAxis axis in Enumerable.Reverse(Info.Stack.Axes))
            {
                box.Insert(0, (plane % axis.Length, 1));
                plane /= axis.Length;
            }
            if (Info.SamplesPerPixel > 1 || Info.Metadata.ChannelAxis is not null)
            {
                box.Insert(apart ?? box.Count, apart is null ? (0, Info.SamplesPerPixel) : (c, 1));
            }
            return ([.. box.Select(axis => (ulong)axis.Start)], [.. box.Select(axis => (ulong)axis.Length)]);
        }
    }
}
