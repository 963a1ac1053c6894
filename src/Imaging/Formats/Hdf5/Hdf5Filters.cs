using System.IO.Compression;
using PureHDF.Filters;
using PureHDF.VOL.Native;

namespace GpuAdmm.Imaging;

/// <summary>Decompresses chunks to no more than their size, and keeps those of one reading.</summary>
/// <param name="filters">The dataset's filters.</param>
/// <param name="sampleBytes">The size of a sample.</param>
/// <param name="chunkBytes">The size of a chunk.</param>
internal sealed class Hdf5Filters(ushort[] filters, int sampleBytes, long chunkBytes) : IReadingChunkCache
{
    private const ushort Lzf = 32000;

    // Filters are registered for the whole process, and are not told which dataset they work on.
    [ThreadStatic]
    private static int shuffledSize;

    private readonly Dictionary<ulong, byte[]> chunks = [];

    /// <summary>The name of a filter among these that cannot be undone, or null.</summary>
    public static string? Unsupported(ushort[] filters) => filters.Select(filter => filter switch
    {
        DeflateFilter.Id or ShuffleFilter.Id or Fletcher32Filter.Id or Lzf => null,
        ScaleOffsetFilter.Id => filters.Contains(Lzf) ? "scale-offset with LZF" : null,
        4 => "SZIP",
        5 => "N-bit",
        307 => "bzip2",
        32001 or 32026 => "Blosc",
        32004 => "LZ4",
        32008 => "bitshuffle",
        32015 => "Zstandard",
        _ => FormattableString.Invariant($"filter {filter}"),
    }).FirstOrDefault(name => name is not null);

    public static void Register()
    {
        H5Filter.Register(new BoundedDeflate());
        H5Filter.Register(new LzfFilter());
    }

    public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader)
    {
        if (!chunks.TryGetValue(chunkIndex, out byte[]? chunk))
        {
            shuffledSize = filters.Contains(ShuffleFilter.Id) ? sampleBytes : 1;
            Memory<byte> read = chunkReader();
            // A copy, since a chunk that only has a checksum comes in memory that has gone back to a pool.
            chunks[chunkIndex] = chunk = read.Length == chunkBytes ? read.ToArray() : throw WrongSize();
        }
        return chunk;
    }

    private static InvalidDataException WrongSize() => Hdf5File.Damaged("a chunk does not unpack to its size");

    private sealed class BoundedDeflate : IH5Filter
    {
        private readonly DeflateFilter standard = new();

        public ushort FilterId => standard.FilterId;

        public string Name => standard.Name;

        public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
            standard.GetParameters(chunkDimensions, typeSize, options);

        public Memory<byte> Filter(FilterInfo info)
        {
            if (!info.Flags.HasFlag(H5FilterFlags.Decompress))
            {
                return standard.Filter(info);
            }
            // An earlier filter may have added a little.
            var chunk = new byte[info.ChunkSize + info.ChunkSize / 64 + 1024];
            using var inflate = new ZLibStream(new MemoryStream(info.Buffer.ToArray()), CompressionMode.Decompress);
            int length = inflate.ReadAtLeast(chunk, chunk.Length, throwOnEndOfStream: false);
            return length < chunk.Length ? chunk.AsMemory(0, length) : throw WrongSize();
        }
    }

    /// <summary>The fast compression of h5py: runs of literal bytes, and copies of earlier ones.</summary>
    private sealed class LzfFilter : IH5Filter
    {
        public ushort FilterId => Lzf;

        public string Name => "lzf";

        public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
            throw new NotSupportedException("LZF is only read.");

        public Memory<byte> Filter(FilterInfo info)
        {
            var chunk = new byte[info.ChunkSize + 4];
            int length = Expand(info.Buffer.Span, chunk);
            if (length >= info.ChunkSize || info.Buffer.Length < info.ChunkSize)
            {
                return length >= info.ChunkSize ? chunk.AsMemory(0, length) : throw WrongSize();
            }
            // A chunk that would not shrink is stored as it is. PureHDF then skips the filter before this one by mistake.
            return shuffledSize <= 1 ? info.Buffer.ToArray()
                : new ShuffleFilter().Filter(info with { Parameters = [(uint)shuffledSize] });
        }

        /// <summary>The number of bytes, or −1 if this is not LZF of at most the output's length.</summary>
        private static int Expand(ReadOnlySpan<byte> input, Span<byte> output)
        {
            int written = 0;
            while (input.Length > 1)
            {
                int kind = input[0] >> 5, used = kind == 0 ? input[0] + 2 : kind == 7 ? 3 : 2;
                int count = kind == 0 ? used - 1 : kind + 2 + (kind == 7 ? input[1] : 0);
                int distance = kind == 0 || used > input.Length ? 0 : ((input[0] & 31) << 8) + input[used - 1] + 1;
                if (used > input.Length || count > output.Length - written || distance > written)
                {
                    return -1;
                }
                for (int i = 0; i < count; i++, written++)
                {
                    output[written] = kind == 0 ? input[1 + i] : output[written - distance];
                }
                input = input[used..];
            }
            return input.IsEmpty ? written : -1;
        }
    }
}
