using GpuAdmm.Imaging;

namespace GpuAdmm.Cli;

/// <summary>The options that say how files are read and written and where solves run, checked before any work.</summary>
internal sealed class Settings
{
    /// <summary>Single precision reaches gaps down to about this.</summary>
    private const double SinglePrecisionFloor = 1e-6;

    private readonly bool? doublePrecision;
    private readonly bool tight;

    public Settings(Arguments arguments)
    {
        Read = new()
        {
            Frames = arguments.Has(Flags.Frames),
            Dataset = arguments[Flags.Dataset]?.Path(),
            NoData = arguments[Flags.NoData] is not { } mark ? null : mark.Is("nan") ? double.NaN : mark.Number(),
            ShowMissing = false,
            TimeAsAxis = arguments.Has(Flags.SmoothTime),
            ChannelAxis = (int?)arguments[Flags.ChannelAxis]?.Whole(-32, 31),
            MaxPixels = arguments[Flags.MaxPixels]?.Whole(1, 1L << 52) ?? ReadOptions.DefaultMaxPixels,
        };
        Write = arguments[Flags.Quality] is { } quality ? new() { JpegQuality = (int)quality.Whole(1, 100) } : new();
        OutputType = (SampleType?)arguments[Flags.OutputType]?.Choice(Names.SampleTypes);
        doublePrecision = arguments[Flags.Precision] is { } precision ? precision.Choice(Names.Precisions) == 1 : null;
        tight = arguments[Flags.Tolerance]?.NotNegative() is > 0 and < SinglePrecisionFloor;
        int threads = (int)(arguments[Flags.Threads]?.Whole(1, 4096) ?? Environment.ProcessorCount);
        Devices = Array.ConvertAll(
            arguments[Flags.Device]?.Split() ?? [new Value(Flags.Device.Name, "auto")],
            name => ParseDevice(name) with { Threads = threads });
        Memory = arguments[Flags.Memory]?.Bytes();
        arguments.Exclude(Flags.Shard, Flags.Finish, "the finishing step runs once, after every shard");
        Shard = arguments[Flags.Shard] is { } shard ? Shard.Parse(shard) : null;
        Finish = arguments[Flags.Finish]?.Count();
        SharesWeight = arguments.Has(Flags.SharedWeight);
        Reference = arguments[Flags.Reference]?.Path();
        Preview = arguments[Flags.Preview]?.Path();
        (SkipExisting, Json, Quiet) = (arguments.Has(Flags.SkipExisting), arguments.Has(Flags.Json), arguments.Has(Flags.Quiet));
    }

    public ReadOptions Read { get; }

    public WriteOptions Write { get; }

    public SampleType? OutputType { get; }

    public Device[] Devices { get; }

    /// <summary>The budget in bytes, if one was given.</summary>
    public long? Memory { get; }

    public Shard? Shard { get; }

    /// <summary>The number of shards whose work this run completes.</summary>
    public int? Finish { get; }

    public bool SharesWeight { get; }

    public string? Reference { get; }

    public string? Preview { get; }

    public bool SkipExisting { get; }

    public bool Json { get; }

    public bool Quiet { get; }

    public ReadOptions ReadingOf(Job job) => Read with { Stack = job.Slices is not null, Slices = job.Slices };

    public WriteOptions WritingOf(Job job) => Write with { SliceExtension = job.SliceExtension };

    public bool UsesDouble(bool fileNeedsIt) => doublePrecision ?? (fileNeedsIt || tight);

    /// <summary>Which of the options for series a file gives nothing to work on; usually null.</summary>
    public string? Idle(RasterInfo file) =>
        Read.TimeAsAxis && file.Shape.Depth == 1 ? "it is not a series of pictures, so --smooth-time changes nothing."
        : SharesWeight && file.Frames == file.Stack.LengthOf('C') && !Read.TimeAsAxis
            ? "it is not a series of frames, so --shared-weight changes nothing. To treat several files alike, give --weight."
        : null;

    private static Device ParseDevice(Value name)
    {
        try
        {
            return Device.Parse(name.Word);
        }
        catch (FormatException)
        {
            throw name.Refusal("auto, cpu, cuda[:N], opencl[:N] or emulator");
        }
    }
}
