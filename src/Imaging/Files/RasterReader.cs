using System.Globalization;
using System.Numerics;

namespace GpuAdmm.Imaging;

/// <summary>
/// An open file of which only the header has been read. It turns whatever its decoder finds wrong into an
/// <see cref="ImageFileException"/>. One reader serves one thread at a time.
/// </summary>
internal sealed class RasterReader : IDisposable
{
    private readonly string path;
    private readonly Stream stream;
    private readonly Decoder decoder;
    private readonly int threads;
    private byte[] scratch = [];

    private RasterReader(string path, Stream stream, ReadOptions options)
    {
        FileFormat format = FileFormat.Recognize(stream) ?? throw new InvalidDataException(stream.Length == 0
            ? "the file is empty."
            : "this is not a PNG, JPEG, TIFF, BMP, WebP, PGM/PPM or .npy file.");
        (this.path, this.stream, threads, decoder) = (path, stream, options.Threads, format.Open(stream, options));
        Info = decoder.Info with
        {
            Metadata = decoder.Info.Metadata with { Source = (format, Path.GetExtension(path).ToLowerInvariant()) },
        };
        CheckClaim(options);
    }

    /// <summary>The file as it is stored, which may not be upright.</summary>
    public RasterInfo Info { get; }

    /// <summary>Whether <see cref="ReadBox"/> works, as it does for .npy and TIFF.</summary>
    public bool CanReadBlockes => decoder is IBoxDecoder;

    public static RasterReader Open(string path, ReadOptions? options = null) => Open(path, OpenStream(path), options);

    /// <summary>Takes over a seekable stream; <paramref name="path"/> serves only to name it.</summary>
    public static RasterReader Open(string path, Stream stream, ReadOptions? options = null)
    {
        try
        {
            return new RasterReader(path, stream, options ?? new());
        }
        catch (Exception error)
        {
            stream.Dispose();
            throw Explain(path, error) ?? Rethrow(error);
        }
    }

    public static Stream OpenStream(string path)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        try
        {
            var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
            if (file.CanSeek)
            {
                return file;
            }
            using (file)
            {
                var piped = new MemoryStream();
                file.CopyTo(piped);
                return piped;
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Directory.Exists(path) ? new ImageFileException(path, "this is a folder, not a file.") : Explain(path, error)!;
        }
    }

    /// <summary>Loads every frame, and turns them upright.</summary>
    public Raster ReadAll(CancellationToken cancellationToken = default)
    {
        try
        {
            CheckMemory();
            var raster = new Raster(Info);
            decoder.Read(raster, cancellationToken);
            return Orientation.Upright(raster, threads);
        }
        catch (Exception error) when (Explain(path, error) is { } explained)
        {
            throw explained;
        }
    }

    /// <summary>
    /// Reads a block of a frame as <see cref="Raster.GetFrame{T}(int)"/> would give it. The file must have no alpha.
    /// </summary>
    public void ReadBox<T>(int frame, Block block, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Info.HasAlpha)
        {
            throw new ImageFileException(path, "a file with alpha cannot be read in blocks.");
        }
        int bytes = checked(block.Depth * block.Height * block.Width * Info.PixelBytes);
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, bytes / Info.SampleType.Size(), nameof(samples));
        if (SampleTypes.Find<T>() == Info.SampleType)
        {
            ReadStoredBox(frame, block, System.Runtime.InteropServices.MemoryMarshal.AsBytes(samples));
            return;
        }
        scratch = scratch.Length < bytes ? new byte[bytes] : scratch;
        ReadStoredBox(frame, block, scratch.AsSpan(0, bytes));
        Info.Scale.Decode(scratch.AsSpan(0, bytes), samples);
    }

    /// <summary>Reads a block of a frame in its stored type, alpha included.</summary>
    public void ReadStoredBox(int frame, Block block, Span<byte> stored)
    {
        if (!Within(frame, 1, Info.Frames) || !Within(block.Z, block.Depth, Info.Stack.Depth)
            || !Within(block.Y, block.Height, Info.Height) || !Within(block.X, block.Width, Info.Width))
        {
            throw new ArgumentOutOfRangeException(nameof(block), $"{block} of frame {frame} does not lie within {Info.Shape}.");
        }
        ArgumentOutOfRangeException.ThrowIfNotEqual(
            stored.Length, (long)block.Depth * block.Height * block.Width * Info.PixelBytes, nameof(stored));
        try
        {
            (decoder as IBoxDecoder ?? throw new InvalidDataException("only TIFF and .npy files can be read in blocks."))
                .Read(frame, block, stored);
        }
        catch (Exception error) when (Explain(path, error) is { } explained)
        {
            throw explained;
        }

        static bool Within(int start, int length, int extent) => start >= 0 && length > 0 && length <= extent - start;
    }

    public void Dispose()
    {
        (decoder as IDisposable)?.Dispose();
        stream.Dispose();
    }

    private void CheckClaim(ReadOptions options)
    {
        Limits.CheckPixels(Info.Stack.Planes, Info.Height, Info.Width, options);
        if ((double)Info.Width * Info.SamplesPerPixel * Info.SampleType.Size() > Limits.MaxRowBytes
            || (double)Info.Rows * Info.Width * Info.SamplesPerPixel > 1L << 52)
        {
            throw new InvalidDataException($"rows of {Info.Width} pixels with {Info.Channels} channels are too large to handle.");
        }
        decoder.CheckLength();
    }

    private void CheckMemory()
    {
        if (Info.Shape.Length > Array.MaxLength || Info.Bytes / 8 >= Array.MaxLength)
        {
            throw new InvalidDataException($"{Info.Shape} is too large to load at once.");
        }
        long needed = Info.Bytes * (Info.Metadata.Orientation == 1 ? 1 : 2) + decoder.WorkingBytes;
        if (needed > 1 << 24 && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is var available && needed > available)
        {
            throw new InvalidDataException(string.Create(CultureInfo.InvariantCulture,
                $"loading {Info.Shape} needs {needed >> 20:N0} MB of memory, and there are {available >> 20:N0} MB."));
        }
    }

    private static ImageFileException? Explain(string path, Exception error) => error switch
    {
        InvalidDataException => new(path, error.Message, error),
        EndOfStreamException => new(path, "the file is truncated.", error),
        FileNotFoundException or DirectoryNotFoundException => new(path, "there is no such file.", error),
        UnauthorizedAccessException => new(path, "cannot be read: permission denied.", error),
        OutOfMemoryException => new(path, "there is not enough memory to load it.", error),
        IOException => new(path, $"cannot be read: {error.Message}", error),
        _ => null,
    };

    private static Exception Rethrow(Exception error)
    {
        System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(error);
        return error;
    }
}
