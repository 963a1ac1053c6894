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
    private readonly int threads;
    private Decoder? decoder;
    private Spool? spool;
    private byte[] scratch = [];

    private RasterReader(string path, Stream stream, Decoder decoder, RasterInfo info, ReadOptions options)
    {
        (this.path, this.stream, threads, this.decoder) = (path, stream, options.Threads, decoder);
        SampleScale scale = info.Scale.Marking(options.NoData);
        if (options.NoData is { } mark && scale.NoData?.Equals(scale.Round(mark)) != true)
        {
            throw new InvalidDataException(
                FormattableString.Invariant($"its {info.SampleType.Name()} samples cannot hold the nodata value {mark}."));
        }
        // Programs find the holes of a TIFF by looking for NaN in its frames.
        bool shows = options.ShowMissing ?? (info.Metadata.Source?.Format is TiffFormat && info.Scale.NoData is double.NaN);
        Info = info with { Scale = scale, ShowsMissing = shows };
        Choices = (info.Metadata.ChannelAxis is { } axis ? FormattableString.Invariant($" channelAxis={axis}") : "")
            + (options.Dataset is null ? "" : $" dataset={options.Dataset}")
            + (options.NoData is null ? "" : FormattableString.Invariant($" nodata={options.NoData}"));
        CheckClaim(options);
    }

    /// <summary>The options that make another image of the same bytes, even where the shape is the same.</summary>
    public string Choices { get; }

    /// <summary>The file as it is stored, which may not be upright.</summary>
    public RasterInfo Info { get; }

    /// <summary>The file as <see cref="ReadAll"/> gives it.</summary>
    public RasterInfo Upright => Orientation.Upright(Info);

    /// <summary>Whether the file can be read only this once.</summary>
    public bool IsPipe => stream is PipeBuffer;

    /// <summary>The most memory that <see cref="ReadAll"/> takes, its result included.</summary>
    public long LoadingBytes => Info.Bytes * (Info.Metadata.Orientation == 1 ? 1 : 2) + Decoder.WorkingBytes
        + (stream is PipeBuffer pipe ? Math.Max(pipe.Held, pipe.HasEnded ? 0 : Info.Bytes) : 0);

    /// <summary>Whether <see cref="ReadBlock"/> works.</summary>
    public bool CanReadBlocks => decoder is IBlockDecoder;

    private Decoder Decoder => decoder ?? throw new ObjectDisposedException(path);

    /// <summary>Asking a pipe for its length reads all of it.</summary>
    private bool KnowsLength => stream is not PipeBuffer { HasEnded: false };

    public static RasterReader Open(string path, ReadOptions? options = null)
    {
        if (options is not { Stack: true })
        {
            return Open(path, OpenStream(path, options), options);
        }
        try
        {
            var slices = new SliceDecoder(options.Slices ?? SliceList.Of([path]), options);
            return new(path, Stream.Null, slices, slices.Info, options);
        }
        catch (Exception error) when (Explain(path, error) is { } explained)
        {
            throw explained;
        }
    }

    /// <summary>Takes over a seekable stream; <paramref name="path"/> serves only to name it.</summary>
    public static RasterReader Open(string path, Stream stream, ReadOptions? options = null)
    {
        try
        {
            options ??= new();
            FileFormat format = FileFormat.Recognize(stream, path) ?? throw ForeignFormats.Refusal(stream);
            if (options.Dataset is not null && !format.Has(Holds.Datasets))
            {
                throw new InvalidDataException($"only HDF5 and FITS files have a dataset to choose, and this is {format.Name}.");
            }
            Decoder decoder = format.Open(stream, options);
            Metadata metadata = decoder.Info.Metadata with { Source = (format, FileFormat.ExtensionOf(path)) };
            return new(path, stream, decoder, decoder.Info with { Metadata = metadata }, options);
        }
        catch (Exception error)
        {
            stream.Dispose();
            throw Explain(path, error) ?? Rethrow(error);
        }
    }

    public static Stream OpenStream(string path, ReadOptions? options = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        try
        {
            var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
            return file.CanSeek ? file : new PipeBuffer(file, options ?? new());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Directory.Exists(path)
                ? new ImageFileException(path, ForeignFormats.OfFolder(path) ?? "this is a folder, not a file.")
                : Explain(path, error)!;
        }
    }

    /// <summary>Loads every frame, and turns them upright.</summary>
    public Raster ReadAll(CancellationToken cancellationToken = default)
    {
        try
        {
            CheckMemory();
            if (IsPipe)
            {
                Decoder.CheckLength();
            }
            var raster = new Raster(Info);
            Decoder.Read(raster, cancellationToken);
            return Orientation.Upright(raster.Surveyed(), threads);
        }
        catch (Exception error) when (Explain(path, error) is { } explained)
        {
            throw explained;
        }
    }

    public Raster ReadAndClose(CancellationToken cancellationToken)
    {
        using (this)
        {
            return ReadAll(cancellationToken);
        }
    }

    /// <summary>Applies a limit on pixels other than the one that the file was opened under.</summary>
    public void CheckPixels(ReadOptions options)
    {
        try
        {
            Limits.CheckPixels(Info.Stack.Planes, Info.Height, Info.Width, options);
        }
        catch (InvalidDataException error)
        {
            throw Explain(path, error)!;
        }
    }

    /// <summary>
    /// Reads a block of a frame as <see cref="Raster.GetFrame{T}(int)"/> would give it, but with NaN for missing samples. The
    /// file must have no alpha.
    /// </summary>
    public void ReadBlock<T>(int frame, Block block, Span<T> samples) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Info.HasAlpha)
        {
            throw new ImageFileException(path, "a file with alpha cannot be read in blocks.");
        }
        int bytes = checked(block.Depth * block.Height * block.Width * Info.PixelBytes);
        ArgumentOutOfRangeException.ThrowIfNotEqual(samples.Length, bytes / Info.SampleType.Size(), nameof(samples));
        if (SampleTypes.Find<T>() == Info.SampleType && Info.Scale.IsPlain)
        {
            ReadStoredBlock(frame, block, System.Runtime.InteropServices.MemoryMarshal.AsBytes(samples));
            return;
        }
        scratch = scratch.Length < bytes ? new byte[bytes] : scratch;
        ReadStoredBlock(frame, block, scratch.AsSpan(0, bytes));
        Info.Scale.Decode(scratch.AsSpan(0, bytes), samples);
    }

    /// <summary>Reads a block of a frame in its stored type, alpha included.</summary>
    public void ReadStoredBlock(int frame, Block block, Span<byte> stored)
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
            ((IBlockDecoder?)spool ?? decoder as IBlockDecoder
                ?? throw new InvalidDataException($"{Info.Metadata.Source?.Format.Name} cannot be read in blocks."))
                .Read(frame, block, stored);
        }
        catch (Exception error) when (Explain(path, error) is { } explained)
        {
            throw explained;
        }

        static bool Within(int start, int length, int extent) => start >= 0 && length > 0 && length <= extent - start;
    }

    /// <summary>
    /// Unpacks a file that is slow to read out of order into a temporary one beside a path, and reads that from now on.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">A piece of the file needs more than the budget.</exception>
    public void PrepareBlocks(string beside, long budget, CancellationToken cancellation)
    {
        if (spool is null && Decoder.Pieces is { } pieces)
        {
            string folder = Path.GetDirectoryName(Path.GetFullPath(Path.TrimEndingDirectorySeparator(beside)))!;
            spool = Decoder.WorkingBytes <= budget ? Spool.Fill(this, pieces, folder, cancellation)
                : throw new InsufficientMemoryException(string.Create(CultureInfo.InvariantCulture,
                    $"Unpacking one slice or chunk needs at least {(Decoder.WorkingBytes >> 20) + 1}MB, over the budget."));
        }
    }

    public void Dispose()
    {
        spool?.Dispose();
        (decoder as IDisposable)?.Dispose();
        // Some decoders hold the whole file.
        decoder = null;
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
        if (KnowsLength)
        {
            Decoder.CheckLength();
        }
    }

    private void CheckMemory()
    {
        if (Info.Shape.Length > Array.MaxLength || Info.Bytes / 8 >= Array.MaxLength)
        {
            throw new InvalidDataException($"{Info.Shape} is too large to load at once.");
        }
        long needed = LoadingBytes;
        if (needed > 1 << 24 && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is var available && needed > available)
        {
            throw new InvalidDataException(string.Create(CultureInfo.InvariantCulture,
                $"loading {Info.Shape} needs {needed >> 20:N0} MB of memory, and there are {available >> 20:N0} MB."));
        }
    }

    private static ImageFileException? Explain(string path, Exception error) => error switch
    {
        ImageFileException slice => slice,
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
