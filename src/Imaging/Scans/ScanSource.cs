using System.Numerics.Tensors;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>Gives the slices of a scan's files as sinograms of line integrals, whatever their layout.</summary>
internal sealed class ScanSource : IDisposable
{
    private const string Data = "exchange/data", White = "exchange/data_white", Black = "exchange/data_dark",
        Theta = "exchange/theta";

    private readonly string path;
    private readonly ScanOptions options;
    private readonly ScanPlanes planes;

    // Among planes, rows and columns.
    private readonly int angleAxis;
    private readonly (string Path, ReadOptions Options)? flatFile, darkFile;
    private double[]? flat, dark;

    public ScanSource(string path, ScanOptions options)
    {
        (this.path, this.options) = (path, options);
        planes = new(RasterReader.Open(path, options.Read with { UsualDataset = Data }));
        try
        {
            RasterInfo info = planes.Info;
            Hdf5Node? exchange =
                info.Metadata.Details is Hdf5Details file && file.Root.Find(Data) == file.Image ? file.Root : null;
            (string, ReadOptions)? Field(string? given, string dataset) => given is not null
                ? (given, new() { Stack = !SliceList.IsOneFile(given), MaxHeldBytes = options.Read.MaxHeldBytes })
                : exchange?.Find(dataset) is not null ? (path, new() { Dataset = dataset }) : null;
            (flatFile, darkFile) = (options.FlatLevel is null ? Field(options.Flat, White) : null, Field(options.Dark, Black));
            IsRaw = flatFile is not null || options.FlatLevel is not null;
            string? obstacle = options is { Flat: not null, FlatLevel: not null } ? "a flat field is either files or one level."
                : options is { Angles: not null, AngleRange: not null } ? "the angles are either a list or a range."
                : options.Dark is not null && !IsRaw ? "a dark field needs a flat field."
                : IsRaw && info.Channels > 1 ? "a raw scan must be grey."
                : info.IsSignal ? $"a sinogram has detectors by views, so {info.Shape} is not one." : null;
            int rank = info.Stack.Axes.Length > 0 ? 3 : 2;
            int? named =
                exchange?.Find(Data)!.Text("axes")?.Split(':').ToList().IndexOf("theta") is >= 0 and var index ? index : null;
            int axis = options.AngleAxis ?? named ?? (exchange is not null || (IsRaw && rank == 3) ? 0 : -1);
            obstacle ??= axis < -rank || axis >= rank
                ? FormattableString.Invariant($"a scan of {rank} axes has no angle axis {axis}.") : null;
            angleAxis = obstacle is null ? (axis + rank) % rank + 3 - rank : throw new ImageFileException(path, obstacle);
            var (slices, detectors, views) = angleAxis switch
            {
                0 => (info.Height, info.Width, info.Stack.Planes),
                1 => (info.Stack.Depth, info.Width, info.Height),
                _ => (info.Stack.Depth, info.Height, info.Width),
            };
            Shape shape =
                (angleAxis == 0 ? slices > 1 : info.Stack.IsVolume) ? new(slices, detectors, views) : new(detectors, views);
            Frames = angleAxis == 0 ? 1 : info.Frames;
            FindsCenter = options.Center is { } center ? double.IsNaN(center) : IsRaw || exchange is not null;
            Geometry = new(shape with { Channels = info.Channels }, ReadAngles(exchange?.Find(Theta), views), options.Circle,
                FindsCenter ? null : options.Center, options.Fan);
        }
        catch
        {
            planes.Dispose();
            throw;
        }
    }

    /// <summary>That of one frame, about the axis that was given or assumed.</summary>
    public ScanGeometry Geometry { get; }

    public int Frames { get; }

    public bool IsRaw { get; }

    public bool FindsCenter { get; }

    public RasterInfo Info => planes.Info;

    /// <summary>Whether NaN in a sinogram means a missing reading, and not a fault of the file's.</summary>
    public bool MayLackReadings => IsRaw || options.RemoveStripes || Info.Scale.NoData is not null;

    /// <summary>What had to be assumed.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>Text that changes whenever the sinograms do.</summary>
    public string Identity => string.Join(' ', new[] { flatFile, darkFile }.Select(file => file is not var (name, read) ? "-"
            : Fingerprint.Of(read.Stack ? SliceList.Of([name]) : [name]))
        .Prepend(Fingerprint.Of(Info.Metadata.Slices ?? [path]) + planes.Reader.Choices)
        .Append(FormattableString.Invariant($"{angleAxis} {options.FlatLevel:R} {options.RemoveStripes}")));

    /// <summary>The memory that stays in use: the file if it is held, and the mean flat and dark fields.</summary>
    public long HeldBytes(long budget) => planes.HeldBytes(budget) + (IsRaw ? 2L * sizeof(double) * FieldLength : 0);

    private int FieldLength => Geometry.SinogramShape.Depth * Geometry.Detectors;

    public void Prepare(string beside, long budget, CancellationToken cancellation)
    {
        planes.Prepare(beside, budget, cancellation);
        flat ??= Mean(flatFile, beside, budget, cancellation);
        dark ??= Mean(darkFile, beside, budget, cancellation);
    }

    /// <summary>One slice of one frame, detector after detector.</summary>
    public double[] Read(int frame, int slice)
    {
        var (detectors, views, channels) = (Geometry.Detectors, Geometry.Views, Info.Channels);
        Shape shape = Geometry.Over(1).SinogramShape;
        var samples = new double[shape.Length];
        for (int view = 0; angleAxis == 0 && view < views; view++)
        {
            planes.Read(view, slice, samples.AsSpan(view * detectors * channels, detectors * channels));
        }
        if (angleAxis > 0)
        {
            planes.Read(Info.Stack.Plane(frame, slice), 0, samples);
        }
        samples = angleAxis == 2 ? samples : Geometry.ByDetectors<double>(samples);
        if (IsRaw)
        {
            Normalise(samples, shape, slice);
        }
        if (options.RemoveStripes)
        {
            Sinogram.RemoveStripes<double>(samples, shape);
        }
        return samples;
    }

    public void Dispose() => planes.Dispose();

    private void Normalise(double[] samples, Shape shape, int slice)
    {
        TensorPrimitives.Multiply<double>(samples, Info.Scale.FullScale, samples);
        // Cameras of fewer bits than their files saturate at one less than a power of two.
        double most = Math.Round(TensorPrimitives.MaxNumber<double>(samples), 2);
        bool saturates = most >= 255 && double.IsPow2(most + 1)
            && (most == Info.Scale.FullScale || samples.Count(sample => sample > most - 0.01) > 2);
        Range row = (slice * shape.Height)..((slice + 1) * shape.Height);
        double level =
            options.FlatLevel is double.NaN ? FlatField.OpenBeam(Readings.Of<double>(samples, shape, 0)) : options.FlatLevel ?? 0;
        Sinogram.FromIntensities<double>(samples, shape, flat?[row] ?? [.. Enumerable.Repeat(level, shape.Height)], dark?[row],
            saturates ? most - 0.01 : double.PositiveInfinity);
    }

    private double[]? ReadAngles(Hdf5Node? theta, int views)
    {
        if (options.AngleRange is var (first, last))
        {
            return [.. Enumerable.Range(0, views).Select(view => first + (last - first) * view / Math.Max(views - 1, 1))];
        }
        if (options.Angles is not null || theta is null)
        {
            return options.Radians && options.Angles is null
                ? throw new ImageFileException(path, "it has no angles to read as radians.")
                : options.Angles?.ToArray();
        }
        double[] angles = theta.Value?.Numbers ?? throw new ImageFileException(path, $"its {Theta} is not a list of numbers.");
        string unit = theta.Text("units")?.ToLowerInvariant() ?? "";
        bool isGuessed = !options.Radians && unit.Length == 0 && angles.Length > 2 && angles.Max() - angles.Min() < 6.5;
        Warnings.AddRange(isGuessed ? [$"its {Theta} names no unit and spans less than 6.5, so it is read as radians."] : []);
        return options.Radians || isGuessed || unit.StartsWith("rad", StringComparison.Ordinal)
            ? Array.ConvertAll(angles, double.RadiansToDegrees) : angles;
    }

    /// <summary>The mean of a field's pictures, in counts, for each detector of each slice.</summary>
    private double[]? Mean((string Path, ReadOptions Options)? file, string beside, long budget, CancellationToken cancellation)
    {
        if (file is not var (name, read) || !IsRaw)
        {
            return null;
        }
        using ScanPlanes pictures = new(RasterReader.Open(name, read));
        RasterInfo info = pictures.Info;
        int slices = Geometry.SinogramShape.Depth, detectors = Geometry.Detectors;
        // Beside a file of sinograms, a field may be laid out as they are.
        bool isProjections = info.Width == detectors && (info.Height == slices || slices == 1);
        bool isBySlice =
            info.Stack.Planes == slices && (angleAxis == 1 ? info.Width : angleAxis == 2 ? info.Height : 0) == detectors;
        isBySlice &= !isProjections || (angleAxis == 1 && read.Dataset is not null);
        if (info.Channels > 1 || !(isProjections || isBySlice))
        {
            string which = $"the field {read.Dataset}".TrimEnd();
            throw new ImageFileException(name, FormattableString.Invariant(
                $"{which} is {info.Shape}, but a projection has {slices} rows of {detectors} detectors."));
        }
        pictures.Prepare(beside, budget, cancellation);
        var (mean, row) = (new double[FieldLength], new double[info.Width]);
        double share = info.Scale.FullScale * FieldLength / ((double)info.Rows * info.Width);
        for (long line = 0; line < info.Rows; line++)
        {
            cancellation.ThrowIfCancellationRequested();
            var (plane, y) = Math.DivRem(line, info.Height);
            pictures.Read((int)plane, (int)y, row);
            for (int x = 0; x < row.Length; x++)
            {
                mean[(isBySlice ? plane : y % slices) * detectors + (isBySlice && angleAxis == 2 ? y : x)] += share * row[x];
            }
        }
        return mean;
    }
}
