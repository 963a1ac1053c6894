using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>
/// A file's samples, unpacked once into a temporary file. Blocks cut across its slices or chunks, and are read several times, so
/// each of those would otherwise be decompressed dozens of times.
/// </summary>
internal sealed class Spool : IBlockDecoder, IDisposable
{
    private const long WorthCollecting = 64 << 20;

    private readonly FileStream file;
    private readonly ArrayDecoder samples;

    private Spool(string folder, RasterInfo info)
    {
        file = new(AtomicFile.TemporaryNameIn(folder), FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 0,
            FileOptions.DeleteOnClose);
        // Without a name, not even a kill leaves it behind.
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(file.Name);
        }
        samples = new(file, 0, ArrayAxes.OfPlanes(info), info);
    }

    public static Spool Fill(
        RasterReader reader, IEnumerable<(int Frame, Block Box)> pieces, string folder, CancellationToken cancellation)
    {
        RasterInfo info = reader.Info;
        Directory.CreateDirectory(folder);
        if (new Disk().FreeSpace(folder) is var free && free < info.Bytes)
        {
            throw WorkFolderException.Shortage(folder, info.Bytes, free);
        }
        var spool = new Spool(folder, info);
        try
        {
            byte[] buffer = [];
            foreach (var (frame, box) in pieces)
            {
                cancellation.ThrowIfCancellationRequested();
                Span<byte> stored = Buffers.Reserve(ref buffer, box.Pixels * info.PixelBytes);
                reader.ReadStoredBlock(frame, box, stored);
                info.Scatter(frame, box, stored, (offset, run) => RandomAccess.Write(spool.file.SafeFileHandle, run, offset));
            }
            // The solver's memory is native, so nothing else would make the collector give back what the decoder has left.
            if (info.Bytes > WorthCollecting)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }
            return spool;
        }
        catch
        {
            spool.Dispose();
            throw;
        }
    }

    public void Read(int frame, Block block, Span<byte> stored) => samples.Read(frame, block, stored);

    public void Dispose() => file.Dispose();
}
