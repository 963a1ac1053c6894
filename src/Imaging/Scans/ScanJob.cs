using System.Globalization;
using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using GpuAdmm.Solvers;

namespace GpuAdmm.Imaging;

/// <summary>
/// One scan's way to its output: a survey of a few slices, and then slab after slab. A slab is a slice, or a whole frame.
/// </summary>
internal sealed class ScanJob<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The copies of a slice, in doubles, that reading, cleaning and checking it pass through.</summary>
    private const int PassingCopies = 6;

    private readonly ScanSource source;
    private readonly string output;
    private readonly ReconstructOptions options;
    private readonly LargeFileOptions large;
    private readonly Watch watch;
    private readonly Dictionary<int, ScanWeight> weights = [];
    private readonly List<string> warnings = [];
    private readonly WritePlan plan;
    private readonly Device device;
    private ScanGeometry scan;
    private Reconstruction<T> model;
    private int field, solved;

    /// <summary>Reads no samples yet.</summary>
    public ScanJob(
        ScanSource source, string output, ReconstructOptions options, LargeFileOptions large, IProgress<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        (this.source, this.output, this.large, scan, watch) =
            (source, output, large, source.Geometry, new(progress, cancellation));
        this.options = options with { NaNIsMissing = options.NaNIsMissing || source.MayLackReadings };
        Shape sinogram =
            options.PixelWeights.Length == scan.Detectors * scan.Views ? scan.Over(1).SinogramShape : scan.SinogramShape;
        (options with { Spacing = null }).Validate(sinogram);
        device = large.Blocks.Devices is [var only]
            ? only : throw new ArgumentException("A scan takes one device; shards can use others.", nameof(large));
        (field, model) = (options.Field ?? 0, new(scan, this.options, options.Field ?? 0));
        SampleType type =
            large.OutputType ?? (source.Info.NeedsDoublePrecision && !source.IsRaw ? SampleType.Float64 : SampleType.Float32);
        RasterInfo image = RasterInfo.Of(scan.ImageShape, type, source.Frames);
        Target = (image with { Metadata = source.Info.MetadataFor(scan.ImageShape) }).Told(large.OutputType, options.Spacing);
        plan = new(output, Target, large.Write);
    }

    /// <summary>Whether filtered back-projection takes the place of the solve.</summary>
    public bool IsDirect { get; init; }

    /// <summary>The pixel weights of a slice, counted through all frames, in place of the options' own.</summary>
    public Func<int, double[]>? PixelWeights { get; init; }

    /// <summary>Told of likely slips before the long work begins. They are then left out of the report.</summary>
    public Action<string>? Warn { get; init; }

    /// <summary>Shown each slab's first slice, its filtered back-projection and its result.</summary>
    public Action<int, T[], T[]>? Observe { get; init; }

    public RasterInfo Target { get; }

    private int Depth => scan.SinogramShape.Depth;

    private int SlabDepth => model.Slab.SinogramShape.Depth;

    private int Slabs => source.Frames * Depth / SlabDepth;

    private long Budget => large.Blocks.Memory ?? Device.Cpu.GetAvailableMemory();

    private string WorkFolder => large.GetWorkFolder(output);

    /// <summary>The least memory that serves, if the field need not be widened.</summary>
    public long LeastBytes() => BytesOf(model) + source.HeldBytes(0);

    public ScanReport SolveShard(int shard)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(shard);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(shard, large.Blocks.Shards);
        SliceStore<T> store = Begin(keeps: true)!;
        int[] share = [.. Enumerable.Range(0, Slabs).Where(slab => slab % large.Blocks.Shards == shard)];
        var image = new T[model.Slab.ImageShape.Length];
        for (int i = 0; i < share.Length; i++)
        {
            Obtain(share[i], image, store, Part(i, share.Length));
        }
        return new() { Geometry = scan, SolvedSlices = solved, Warnings = warnings };
    }

    public ScanReport Complete()
    {
        int shards = large.Blocks.Shards;
        SliceStore<T>? store =
            Begin(keeps: shards > 1 || large.WorkFolder is not null || (!IsDirect && SliceStore<T>.IsBegun(WorkFolder)));
        var unsolved = Enumerable.Range(0, Slabs).Where(slab => !store!.Has(slab));
        if (shards > 1 && unsolved.Select(slab => slab % shards).Distinct().ToList() is [_, ..] missing)
        {
            throw WorkFolderException.Missing(WorkFolder, missing.Order(), shards);
        }
        var (image, reports, loss) = (new T[model.Slab.ImageShape.Length], new List<Report>(), new StorageLoss(Target));
        plan.WriteRows(writer =>
        {
            for (int slab = 0; slab < Slabs; slab++)
            {
                reports.Add(Obtain(slab, image, store, Part(slab, Slabs)));
                loss.Add<T>(image, writer.Write<T>(image));
            }
            writer.Finish();
        }, watch.Cancellation);
        store?.Delete();
        int? widened = field > scan.Size ? field : null;
        return new()
        {
            Geometry = scan,
            Frames = IsDirect ? [] : [.. reports.Chunk(Depth / SlabDepth).Select((slabs, frame) =>
                WeightOf(frame).Choice.Stamp(Reconstruction<T>.Combine(slabs) with { Field = widened }))],
            SolvedSlices = solved,
            Warnings = [.. warnings, .. loss.Warnings(plan.Format), .. plan.Warnings],
        };
    }

    private Watch Part(int part, int parts) => watch.Through(now => now with { Fraction = (part + now.Fraction) / parts });

    private long BytesOf(Reconstruction<T> candidate)
    {
        long slice = scan.SinogramShape.Length / Depth, slab = candidate.Slab.SinogramShape.Length;
        long survey = Math.Min(Depth, Sinogram.SampledSlices) * slice * (sizeof(double) + 3L * Unsafe.SizeOf<T>());
        // A slab's sinogram and weights in both layouts, and its image, once more for the store and for an observer.
        long solve = candidate.Bytes + (5 * slab + 3 * candidate.Slab.ImageShape.Length) * Unsafe.SizeOf<T>();
        long writing = RowWriter.Supports(plan) ? 0 : Target.Bytes + plan.WorkingBytes;
        return PassingCopies * sizeof(double) * slice + Math.Max(survey, solve) + writing;
    }

    private SliceStore<T>? Begin(bool keeps)
    {
        if (keeps && (IsDirect || SlabDepth > 1))
        {
            throw new NotSupportedException(
                "Shards and work folders are for slices that are solved one by one, and not coupled or back-projected.");
        }
        if (LeastBytes() > Budget)
        {
            throw new InsufficientMemoryException((SlabDepth > 1 ? "Coupled slices need" : "A slice needs")
                + $" about {Disk.Size(LeastBytes())} of memory, and the budget is {Disk.Size(Budget)}.");
        }
        plan.CheckWritable();
        long spare = Budget - LeastBytes();
        source.Prepare(keeps ? WorkFolder : output, spare, watch.Cancellation);
        Survey(Budget - source.HeldBytes(spare));
        return keeps ? new(WorkFolder, large.Blocks.Disk, Identity()) : null;
    }

    /// <summary>All that a stored slice depends on.</summary>
    private string Identity()
    {
        static string Digest(IReadOnlyList<double> values) =>
            Convert.ToHexStringLower(SHA256.HashData(MemoryMarshal.AsBytes<double>(values.ToArray())))[..16];
        return string.Create(CultureInfo.InvariantCulture,
            $"{source.Identity}\n{scan.SinogramShape} {scan.Center:R} {scan.Circle} {scan.Fan?.SourceToAxis:R} "
            + $"{scan.Fan?.AxisToDetector:R} {Digest(scan.Angles)}\n{typeof(T).Name} shards={large.Blocks.Shards} field={field} "
            + $"{WeightOf(0).Choice.Weight:G6} {large.SharesWeight} {options.Method} {options.Noise} {options.Regularizer} "
            + $"{options.HuberThreshold:R} {options.SeparateChannels} {options.LowerBound:R} {options.UpperBound:R} "
            + $"{options.Tolerance:R} {options.MaxIterations} {Digest(options.Spacing ?? [])} "
            + $"{Digest(PixelWeights?.Invoke(0) ?? options.PixelWeights.ToArray())}");
    }

    /// <summary>Settles the axis and the field, and names slips, from a few slices of the middle frame.</summary>
    private void Survey(long budget)
    {
        int[] slices = Readings.Spread(Depth, Sinogram.SampledSlices);
        var (samples, factors) = Load(source.Frames / 2, slices);
        if (!IsDirect)
        {
            weights[source.Frames / 2] = model.Choose(samples, scan.Over(slices.Length).SinogramShape, factors);
        }
        for (int i = 0; i < factors.Length; i++)
        {
            samples[i] = factors[i] > T.Zero ? samples[i] : T.NaN;
        }
        scan = source.FindsCenter ? scan.WithCenter(Sinogram.FindCenter<T>(samples, scan.Over(slices.Length))) : scan;
        watch.Cancellation.ThrowIfCancellationRequested();
        ScanGeometry sampled = scan.Over(slices.Length);
        string? slip = Slips.Find(Sinogram.Typical<T>(samples, sampled).Bridged(), scan, checksCenter: !source.FindsCenter);
        List<string> doubts = [.. source.Warnings, .. slip is null ? [] : (string[])[slip]];
        if (source.FindsCenter && RayWeights.Arc(scan.Angles).Arc < 170)
        {
            doubts.Add("the views span less than 180 degrees, so the axis comes from their centres of mass, and may be off.");
        }
        int wanted = field = options.Field ?? Truncation.Field<T>(samples, default, sampled);
        model = new(scan, options, field, watch.Cancellation);
        while (!IsDirect && field > scan.Size && BytesOf(model) > budget)
        {
            field = field * 7 / 8;
            model = new(scan, options, field, watch.Cancellation);
        }
        if (field < wanted)
        {
            doubts.Add("the object is wider than the detector, but the memory allows a field of only "
                + FormattableString.Invariant($"{Math.Max(field, scan.Size)} pixels, not {wanted}."));
        }
        doubts.ForEach(Warn ?? warnings.Add);
    }

    private ScanWeight WeightOf(int frame)
    {
        frame = large.SharesWeight && source.Frames > 1 ? source.Info.Stack.MiddleOfSeries(frame) : frame;
        if (!weights.TryGetValue(frame, out ScanWeight? weight))
        {
            int[] slices = Readings.Spread(Depth, Sinogram.SampledSlices);
            var (samples, factors) = Load(frame, slices);
            weights[frame] = weight = model.Choose(samples, scan.Over(slices.Length).SinogramShape, factors);
        }
        return weight;
    }

    private ReadOnlySpan<double> PixelWeightsOf(int slice)
    {
        int length = scan.Detectors * scan.Views;
        return PixelWeights is { } own ? own(slice) : options.PixelWeights.IsEmpty ? default
            : options.PixelWeights.Span.Slice(slice % Depth * length % options.PixelWeights.Length, length);
    }

    private (T[] Samples, T[] Weights) Load(int frame, int[] slices)
    {
        Shape shape = scan.Over(slices.Length).SinogramShape;
        var (samples, pixelWeights, length) = (new T[shape.Length], new List<double>(), (int)shape.Length / slices.Length);
        for (int i = 0; i < slices.Length; i++)
        {
            watch.Cancellation.ThrowIfCancellationRequested();
            TensorPrimitives.ConvertTruncating<double, T>(source.Read(frame, slices[i]), samples.AsSpan(i * length, length));
            pixelWeights.AddRange(PixelWeightsOf(frame * Depth + slices[i]));
        }
        return (samples, Reconstruction<T>.WeightsOf(samples, shape, pixelWeights.ToArray(), options));
    }

    /// <summary>A slab's image: from the store, or solved and then stored.</summary>
    private Report Obtain(int slab, T[] image, SliceStore<T>? store, Watch part)
    {
        watch.Cancellation.ThrowIfCancellationRequested();
        Report? report = store?.Read(slab, image);
        if (report is not null && Observe is null)
        {
            return report;
        }
        var (frame, first) = Math.DivRem(slab * SlabDepth, Depth);
        var (samples, factors) = Load(frame, [.. Enumerable.Range(first, SlabDepth)]);
        T[] direct = IsDirect ? image : Observe is null ? [] : new T[image.Length];
        if (direct.Length > 0)
        {
            BackProject(samples, factors, direct);
        }
        if (report is null)
        {
            if (store?.Has(slab) == true)
            {
                warnings.Add(FormattableString.Invariant($"Slice {slab} in the work folder was damaged, and is solved again."));
            }
            bool isBlank = factors.Length > 0 && !factors.AsSpan().ContainsAnyExcept(T.Zero);
            if (isBlank)
            {
                Array.Clear(image);
                string blank = FormattableString.Invariant($"Slice {first} has no usable reading, and is left at 0.");
                warnings.AddRange(warnings.Count < 8 ? [blank] : []);
            }
            report = IsDirect || isBlank
                ? Measurement.NothingToSolve : model.Solve(device, Slabs, samples, factors, WeightOf(frame), image, part);
            if (report.Status is Status.Diverged or Status.Infeasible)
            {
                throw new InvalidDataException("the solve diverged, and left no result.");
            }
            store?.Write(slab, report, image);
            solved += SlabDepth;
        }
        part.Progress?.Report(new(report.Iterations, report.Objective, report.Residual ?? report.RelativeGap ?? 0, 1));
        Observe?.Invoke(slab * SlabDepth, direct, image);
        return report;
    }

    private void BackProject(T[] samples, T[] factors, T[] image)
    {
        ScanGeometry slab = model.Slab;
        T[] views = slab.ByViews<T>(samples), known = slab.ByViews<T>(factors);
        Shape shape = new Shape(SlabDepth, slab.Views, slab.Detectors) { Channels = slab.SinogramShape.Channels };
        if (known.Length > 0)
        {
            Readings.BridgeViews(views, shape, sample => known[sample] > T.Zero);
        }
        Require.Finite<T>(views, "input");
        slab.Invert<T>(views, image, field, device, watch.Cancellation);
    }
}
