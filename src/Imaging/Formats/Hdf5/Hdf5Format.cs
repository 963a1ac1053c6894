using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>A dataset of an HDF5 file, through PureHDF. Its axes are read as those of a .npy array are.</summary>
internal sealed class Hdf5Format() : ArrayFormat(
    "HDF5", Holds.Voxel | Holds.IntegerMark | Holds.FloatMark | Holds.Datasets, ".h5", ".hdf5", ".hdf", ".nxs")
{
    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 13, 10, 26, 10];

    // Apart, so that PureHDF is loaded only for the files that need it.
    [MethodImpl(MethodImplOptions.NoInlining)]
    public override Decoder Open(Stream stream, ReadOptions options) => Hdf5Decoder.Open(stream, options);

    public override RasterInfo Fit(RasterInfo info, WritePlan plan) => FitCounts(info);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public override RowWriter CreateWriter(Stream stream, RasterInfo info) => Hdf5Writer.Begin(stream, info);

    protected override bool Matches(ReadOnlySpan<byte> start) =>
        start.StartsWith(Signature) || start[512..].StartsWith(Signature);
}

/// <summary>What else the file that was read held.</summary>
/// <param name="Root">Its root group.</param>
/// <param name="Image">The dataset that was read, without its samples.</param>
/// <param name="Scale">That dataset's scale.</param>
/// <param name="IsChunked">Whether it was stored in chunks.</param>
internal sealed record Hdf5Details(Hdf5Node Root, Hdf5Node Image, SampleScale Scale, bool IsChunked) : FormatDetails
{
    public override string? Summary =>
        Root.HoldsMoreThan(Image) ? "the other datasets and the attributes of the HDF5 file" : null;
}

/// <summary>The numbers or strings of an attribute or a dataset. A scalar has no axes.</summary>
internal sealed record Hdf5Value(ulong[] Shape, Array Items)
{
    public double[]? Numbers => Items is string[]? null : [.. Items.Cast<object>().Select(item =>
        item is Half half ? (double)half : Convert.ToDouble(item, System.Globalization.CultureInfo.InvariantCulture))];
}

/// <summary>A group or a dataset. One that has several names is one node.</summary>
internal sealed class Hdf5Node
{
    /// <summary>The attributes by which netCDF's conventions, and ImageJ's plug-ins, say what samples mean.</summary>
    public const string Slope = "scale_factor", Offset = "add_offset", Fill = "_FillValue", Missing = "missing_value",
        VoxelSize = "element_size_um";

    public Dictionary<string, Hdf5Value> Attributes { get; } = [];

    /// <summary>Null for a dataset.</summary>
    public Dictionary<string, Hdf5Node>? Children { get; init; }

    /// <summary>Null for a group, and for a dataset that is not held.</summary>
    public Hdf5Value? Value { get; set; }

    public double? Number(string attribute) => Attributes.GetValueOrDefault(attribute)?.Numbers is [var only] ? only : null;

    public string? Text(string attribute) =>
        Attributes.GetValueOrDefault(attribute)?.Items as string[] is [var only] ? only : null;

    /// <summary>The node that a path leads to from here, through whatever links.</summary>
    public Hdf5Node? Find(string path) => path.Split('/', StringSplitOptions.RemoveEmptyEntries)
        .Aggregate((Hdf5Node?)this, (node, name) => node?.Children?.GetValueOrDefault(name));

    public bool HoldsMoreThan(Hdf5Node image) => this == image
        ? Attributes.Keys.Any(name => name is not (Slope or Offset or Fill or Missing or VoxelSize))
        : Children is not { Count: 1 } || Attributes.Count > 0 || Children.Values.Single().HoldsMoreThan(image);
}
