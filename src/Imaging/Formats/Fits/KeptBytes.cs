namespace GpuAdmm.Imaging;

/// <summary>A stretch of an input that goes into the output as it is. A large one stays in its file until then.</summary>
internal sealed class KeptBytes
{
    private const int MostHeld = 8 << 20;

    private readonly byte[] held = [];
    private readonly (string Path, long Length, DateTime Modified)? origin;
    private readonly long start, length;

    public KeptBytes(Stream stream, long start, long end)
    {
        (this.start, length) = (start, Math.Max(end - start, 0));
        if (length > MostHeld && stream is FileStream file)
        {
            origin = Identify(file);
            return;
        }
        stream.Position = start;
        stream.ReadExactly(Buffers.Reserve(ref held, length));
    }

    /// <exception cref="IOException">The input has changed since it was read.</exception>
    public void CopyTo(Stream output)
    {
        output.Write(held);
        if (origin is not { Path: var path })
        {
            return;
        }
        using var file = (FileStream)RasterReader.OpenStream(path);
        file.Position = Identify(file) == origin ? start
            : throw new ImageFileException(path, "the file has changed, so its other extensions can no longer be copied.");
        var buffer = new byte[1 << 20];
        for (long left = length; left > 0; left -= buffer.Length)
        {
            Span<byte> part = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            file.ReadExactly(part);
            output.Write(part);
        }
    }

    private static (string, long, DateTime) Identify(FileStream file) =>
        (file.Name, file.Length, File.GetLastWriteTimeUtc(file.SafeFileHandle));
}
