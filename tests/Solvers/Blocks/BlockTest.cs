using System.Numerics;
using System.Text;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

/// <summary>An image in an array, and a target that insists on the rows in order.</summary>
internal sealed class ArrayImage<T>(T[] samples, Shape shape, string identity = "test") : IBlockSource<T>, IBlockTarget<T>
{
    public Shape Shape => shape;

    public string Identity => identity;

    public List<T> Written { get; } = [];

    public void Read(Block block, Span<T> target) =>
        BlockTest.Indices(block, shape).Select(i => samples[i]).ToArray().CopyTo(target);

    public void Write(Block block, ReadOnlySpan<T> result)
    {
        Assert.Equal(Enumerable.Range(Written.Count, result.Length), BlockTest.Indices(block, shape));
        Written.AddRange(result);
    }
}

/// <summary>A real disk that tells of each change before it is made, and does not wait for the platters.</summary>
internal sealed class WatchedDisk(Action<string, string> before = null, long free = long.MaxValue) : Disk
{
    public static IOException Full =>
        new("No space left on device", OperatingSystem.IsWindows() ? unchecked((int)0x80070070) : 28);

    public override long FreeSpace(string path) => free;

    public override void Publish(string path, Action<FileStream> write) => base.Publish(path, stream =>
    {
        write(stream);
        before?.Invoke("publish", path);
    });

    public override void Flush(string path) => before?.Invoke("flush", path);

    public override void Delete(string path)
    {
        before?.Invoke("delete", path);
        base.Delete(path);
    }
}

/// <summary>Runs jobs in blocks, and checks them against the definitions and the documented format alone.</summary>
public abstract class BlockTest : IDisposable
{
    private protected TemporaryFolder Folder { get; } = new();

    protected string Work => Folder["work"];

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static IEnumerable<int> Indices(Block block, Shape shape) =>
        from z in Enumerable.Range(block.Z, block.Depth)
        from y in Enumerable.Range(block.Y, block.Height)
        from i in Enumerable.Range(((z * shape.Height + y) * shape.Width + block.X) * shape.Channels,
            block.Width * shape.Channels)
        select i;

    internal static void CopyFolder(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (string path in Directory.GetFileSystemEntries(from))
        {
            string copy = Path.Combine(to, Path.GetFileName(path));
            if (Directory.Exists(path))
            {
                CopyFolder(path, copy);
            }
            else
            {
                // A file that is open for writing cannot be read everywhere, and what it holds must not matter.
                bool open = Path.GetFileName(path) == "lock" || Path.GetExtension(path) == ".tmp";
                File.WriteAllBytes(copy, open ? [] : File.ReadAllBytes(path));
            }
        }
    }

    protected static BlockOptions Means(int shards = 1, long? memory = null) =>
        new() { Shards = shards, Memory = memory, Devices = [Device.Cpu with { Threads = 1 }], Disk = new WatchedDisk() };

    /// <summary>Solves what is left of a job, and checks that the report tells the truth about the result.</summary>
    protected static (BlockReport Report, double[] Image) Solve<T>(
        string work, double[] f, Shape shape, DenoiseOptions options, BlockOptions means)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArrayImage<T> image = new(f.As<T>(), shape);
        using var denoiser = new BlockDenoiser<T>(image, work, options, means);
        BlockReport report = denoiser.Solve();
        denoiser.WriteResult(image);
        double[] u = image.Written.ToArray().Widened(), data = f.As<T>().Widened();
        var (storedU, p) = ReadLastSweep(work, shape);
        Assert.Equal(storedU, u);

        Naive naive = new(shape, options.Spacing);
        options = options with { Weight = report.Weight };
        Assert.InRange(naive.Norms(p, options).Max(), 0, report.Weight * (1 + 1e-6));
        double objective = naive.Objective(u, data, options), gap = objective - naive.DualObjective(p, data);
        double rounding = typeof(T) == typeof(float) ? 1e-6 : 1e-11;
        Assert.Equal(objective, report.Result.Objective, objective * rounding);
        Assert.Equal(gap, report.Result.RelativeGap.Value * objective, objective * rounding / 10);
        Assert.Equal(report.Result.Status == Status.Converged, report.Result.RelativeGap <= options.Tolerance);
        return (report, u);
    }

    private static (double[] U, double[] P) ReadLastSweep(string work, Shape shape)
    {
        double[] fields = [.. Enumerable.Repeat(double.NaN, (1 + shape.Rank) * (int)shape.Length)];
        foreach (string path in Directory.GetFiles(Directory.GetDirectories(work, "sweep-*").Max(), "block-*.bin"))
        {
            using var file = new BinaryReader(File.OpenRead(path));
            Assert.Equal("GADMMBLK", Encoding.ASCII.GetString(file.ReadBytes(8)));
            int[] header = [.. Enumerable.Range(0, 8).Select(_ => file.ReadInt32())];
            file.ReadDouble();
            for (int field = 0; field <= shape.Rank; field++)
            {
                foreach (int i in Indices(new(header[0], header[1], header[2], header[3], header[4], header[5]), shape))
                {
                    fields[field * shape.Length + i] = header[7] == 4 ? file.ReadSingle() : file.ReadDouble();
                }
            }
            Assert.Equal(-1, file.BaseStream.ReadByte());
        }
        return (fields[..(int)shape.Length], fields[(int)shape.Length..]);
    }
}
