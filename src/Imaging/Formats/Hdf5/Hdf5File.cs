using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace GpuAdmm.Imaging;

/// <summary>
/// An open HDF5 file. PureHDF trusts what it reads, so every call goes through a guard that bounds its work and its depth, and
/// turns whatever it throws into a refusal.
/// </summary>
internal sealed class Hdf5File : IDisposable
{
    /// <summary>
    /// Chunks that were never written take no room, so a small file may hold so much more than it could unpack to.
    /// </summary>
    private const long Unwritten = 64 << 20;

    private readonly Meter meter;

    public Hdf5File(Stream stream)
    {
        meter = new(stream);
        Root = Guard(() => H5File.Open(meter, leaveOpen: true));
    }

    public NativeFile Root { get; }

    public static InvalidDataException Damaged(string why) =>
        new(Limits.OneLine($"the HDF5 file is damaged: {why.TrimEnd('.')}."));

    public static double Count(IEnumerable<ulong> extents) => extents.Aggregate(1.0, (product, extent) => product * extent);

    public static ulong[]? ChunkOf(IH5Dataset dataset) =>
        dataset.Layout.Class == H5DataLayoutClass.Chunked ? dataset.Layout.Chunks : null;

    public TResult Guard<TResult>(Func<TResult> call)
    {
        meter.Refill();
        try
        {
            return call();
        }
        catch (Exception error) when (error is not (InvalidDataException or ImageFileException or OperationCanceledException))
        {
            throw error.GetBaseException() switch
            {
                IOException and not EndOfStreamException when meter.Failure is { } failure => failure,
                EndOfStreamException => new EndOfStreamException(),
                InsufficientExecutionStackException => Damaged("its structure forms a loop"),
                InvalidDataException ours when ours.Message.Contains("HDF5", StringComparison.Ordinal) => ours,
                var cause => Damaged($"PureHDF says: {cause.Message}"),
            };
        }
    }

    /// <summary>Refuses a dataset that cannot be read, or that the file is too short for.</summary>
    public void Check(IH5Dataset dataset)
    {
        if (dataset.IsElsewhere())
        {
            throw new InvalidDataException(
                "HDF5 datasets that are virtual or stored in other files are not supported; h5repack -l CONTI gathers them.");
        }
        if (Hdf5Filters.Unsupported(dataset.Filters()) is { } filter)
        {
            throw new InvalidDataException($"HDF5 with {filter} is not supported; h5repack -f GZIP=1 converts it.");
        }
        ulong[] shape = dataset.Space.Dimensions, chunk = ChunkOf(dataset) ?? shape;
        double chunkBytes = Count(chunk) * dataset.Type.Size;
        if (chunk.Length != shape.Length || (ChunkOf(dataset) is not null && chunkBytes is 0 or > 1 << 30))
        {
            throw Damaged("its chunks have an impossible size");
        }
        // Each chunk is unpacked whole, and takes an entry in an index.
        double chunks = shape.Select((extent, axis) => Math.Ceiling(extent / (double)Math.Max(chunk[axis], 1)))
            .Aggregate(1.0, (a, b) => a * b);
        double bytes = chunks * chunkBytes - Unwritten;
        Limits.CheckLength(meter.Length,
            ChunkOf(dataset) is null ? bytes : Math.Max(bytes / Limits.MaxDeflateRatio, chunks - 65536));
    }

    /// <summary>Reads a box of a dataset of numbers as it is stored, but in this machine's byte order.</summary>
    public void Read(IH5Dataset dataset, ulong[] starts, ulong[] lengths, Memory<byte> stored) => Guard(() =>
    {
        int size = dataset.Type.Size;
        Hdf5Filters.Register();
        Hdf5Filters chunks = new(dataset.Filters(), size, (long)Count(ChunkOf(dataset) ?? []) * size);
        Selection? box = lengths.Length == 0 ? null : new HyperslabSelection(lengths.Length, starts, lengths);
        ((NativeDataset)dataset).Read(new H5DatasetAccess(ChunkCache: chunks), stored.Span, box);
        SampleTypes.SwapBytes(stored.Span, dataset.Type.Samples()!.Value.IsBigEndian ? size : 1);
        return 0;
    });

    public void Dispose() => Root.Dispose();

    /// <summary>Counts PureHDF's readings, since a loop in the file's structure would keep it reading for ever.</summary>
    private sealed class Meter(Stream stream) : ReadOnlyStream
    {
        private const long MostReadings = 1 << 24;

        private long readings, bytes;

        public override long Length { get; } = stream.Length;

        /// <summary>An error of the disk, which is no fault of the file's.</summary>
        public IOException? Failure { get; private set; }

        public void Refill() => (readings, bytes) = (Math.Min(4 * Length + (1 << 16), MostReadings), 64 * Length + (1 << 24));

        public override int Read(Span<byte> buffer)
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            if (Position < 0 || buffer.Length > Length - Position)
            {
                throw new EndOfStreamException();
            }
            if (--readings < 0 || (bytes -= buffer.Length) < 0)
            {
                throw Damaged("its structure forms a loop, or is far too large");
            }
            try
            {
                stream.Position = Position;
                stream.ReadExactly(buffer);
            }
            catch (IOException error)
            {
                Failure = error;
                throw;
            }
            Position += buffer.Length;
            return buffer.Length;
        }
    }
}
