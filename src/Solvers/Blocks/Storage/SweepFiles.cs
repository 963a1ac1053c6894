using System.Globalization;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace GpuAdmm.Solvers;

/// <summary>What the solve of one block took.</summary>
/// <param name="Steps">Its steps.</param>
/// <param name="Penalty">The penalty that it ended with; 0 if it needed none.</param>
internal readonly record struct Effort(int Steps, double Penalty);

/// <summary>The u and p of one sweep, in one file for each block. docs/large-data.md specifies the format.</summary>
internal sealed unsafe class SweepFiles<T>(WorkFolder folder, int sweep, Partition partition, Shape image)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ScratchBytes = 1 << 16;

    public int Sweep => sweep;

    public Partition Partition => partition;

    public bool IsWhole => Share(0, 1).All(index => Find(index) is not null);

    /// <summary>The blocks of one shard. They are dealt in turn, which evens out any trend in their cost.</summary>
    public IEnumerable<int> Share(int shard, int shards) =>
        Enumerable.Range(0, (int)((partition.Count - 1L - shard + shards) / shards)).Select(i => shard + i * shards);

    public string PathOf(int index) =>
        Path.Combine(folder.PathOf(sweep), string.Create(CultureInfo.InvariantCulture, $"block-{index:d6}.bin"));

    public long BytesOf(int index) => sizeof(Header) + (1 + image.Rank) * FieldBytes(partition[index]);

    /// <summary>Null if the block is missing, or if a power cut has left its file short or blank.</summary>
    public Effort? Find(int index)
    {
        try
        {
            using var file = File.Exists(PathOf(index)) ? Open(index) : null;
            Header header = default;
            return file is not null && RandomAccess.GetLength(file) == BytesOf(index)
                && RandomAccess.Read(file, MemoryMarshal.AsBytes(new Span<Header>(ref header)), 0) == sizeof(Header)
                && header == new Header(Header.Signature, partition[index], header.Steps, sizeof(T), header.Penalty)
                && header is { Steps: >= 0, Penalty: >= 0 and < double.PositiveInfinity }
                ? new(header.Steps, header.Penalty) : null;
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Stores a block's part of the u and p that were solved for on a box around it.</summary>
    public void Write(int index, Block box, BlockBuffers<T> solved, Effort effort)
    {
        Block block = partition[index];
        if (File.Exists(PathOf(index)) && Find(index) is null)
        {
            folder.Disk.Delete(PathOf(index));
        }
        folder.Publish(PathOf(index), stream =>
        {
            stream.Write(MemoryMarshal.AsBytes([new Header(Header.Signature, block, effort.Steps, sizeof(T), effort.Penalty)]));
            Append(stream, block, solved.Image(box), box);
            for (int axis = image.Rank - 1; axis >= 0; axis--)
            {
                Append(stream, block, solved.Dual(box, (Axis)axis), box);
            }
        });
    }

    /// <summary>Reads u on a part of a box into a dense copy of that box.</summary>
    public void ReadImage(Block part, Span<T> target, Block box) => Read(0, part, target, box);

    /// <summary>The same for one component of p.</summary>
    public void ReadDual(Axis axis, Block part, Span<T> target, Block box) =>
        Read(1 + Axes.Component(image, axis), part, target, box);

    private long FieldBytes(Block block) => block.Pixels * image.Channels * sizeof(T);

    private SafeFileHandle Open(int index) => File.OpenHandle(PathOf(index), share: FileShare.ReadWrite | FileShare.Delete);

    private void Append(FileStream stream, Block block, ReadOnlySpan<T> samples, Block box)
    {
        for (int z = block.Z; z < block.End(Axis.Z); z++)
        {
            for (int y = block.Y; y < block.End(Axis.Y); y++)
            {
                stream.Write(MemoryMarshal.AsBytes(
                    samples.Slice(box.IndexOf(z, y, block.X) * image.Channels, block.Width * image.Channels)));
            }
        }
    }

    private void Read(int field, Block part, Span<T> target, Block box)
    {
        Span<T> scratch = stackalloc T[ScratchBytes / sizeof(T)];
        foreach (int index in partition.Touching(part))
        {
            Block block = partition[index], common = block.Intersect(part);
            int channels = image.Channels, rowsAtOnce = Math.Max(scratch.Length / (block.Width * channels), 1);
            using var file = Open(index);
            for (int z = common.Z; z < common.End(Axis.Z); z++)
            {
                for (int y = common.Y; y < common.End(Axis.Y); y += rowsAtOnce)
                {
                    // Short rows are read several at a time, with what lies between them: a system call costs more than that.
                    var rows = new Block(z, y, common.X, 1, Math.Min(rowsAtOnce, common.End(Axis.Y) - y), common.Width);
                    int length = ((rows.Height - 1) * block.Width + rows.Width) * channels;
                    Span<T> run = rows.Height > 1
                        ? scratch[..length] : target.Slice(box.IndexOf(z, y, rows.X) * channels, length);
                    long offset =
                        sizeof(Header) + field * FieldBytes(block) + (long)block.IndexOf(z, y, rows.X) * channels * sizeof(T);
                    ReadExactly(file, MemoryMarshal.AsBytes(run), offset, index);
                    if (rows.Height > 1)
                    {
                        rows.Copy(run, rows with { Width = block.Width }, target, box, channels);
                    }
                }
            }
        }
    }

    private void ReadExactly(SafeFileHandle file, Span<byte> bytes, long offset, int index)
    {
        for (int count; !bytes.IsEmpty; bytes = bytes[count..], offset += count)
        {
            if ((count = RandomAccess.Read(file, bytes, offset)) == 0)
            {
                throw folder.Damaged(PathOf(index));
            }
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Header(ulong Magic, Block Block, int Steps, int SampleBytes, double Penalty)
    {
        public static ulong Signature => BitConverter.ToUInt64("GADMMBLK"u8);
    }
}
