using System.Runtime.InteropServices;
using PureHDF;

namespace GpuAdmm.Imaging;

/// <summary>
/// Walks an HDF5 file, and holds its groups, attributes and smaller datasets, so that an output can have them too.
/// </summary>
internal sealed class Hdf5Contents
{
    private const int MostObjects = 1 << 16, MostDepth = 64, MostNamed = 6;

    /// <summary>
    /// The bytes of all the other datasets together, and of one attribute, which must fit in its object's header.
    /// </summary>
    private const long MostHeld = 32 << 20, MostInAttribute = 60_000;

    private readonly Hdf5File file;

    // Null while a group is being walked, so that a link back to it is noticed.
    private readonly Dictionary<ulong, Hdf5Node?> seen = [];
    private readonly List<string> omitted = [];

    public Hdf5Contents(Hdf5File file)
    {
        this.file = file;
        Root = file.Guard(() => Visit(file.Root, "", 0))!;
    }

    public Hdf5Node Root { get; }

    /// <summary>Each dataset once, under its first name.</summary>
    public List<(string Path, IH5Dataset Dataset, Hdf5Node Node)> Datasets { get; } = [];

    /// <summary>Names what is not held.</summary>
    public IEnumerable<string> Omitted => omitted.Count <= MostNamed ? omitted.Select(Limits.OneLine)
        : [.. omitted.Take(MostNamed).Select(Limits.OneLine), FormattableString.Invariant($"{omitted.Count - MostNamed} more")];

    /// <summary>Reads every dataset but one, the smallest first, for as long as there is room.</summary>
    public void HoldAllBut(Hdf5Node image)
    {
        double room = MostHeld;
        foreach (var (path, dataset, node) in Datasets.Where(one => one.Node != image)
            .OrderBy(one => Bytes(one.Dataset.Space, one.Dataset.Type)))
        {
            room -= Bytes(dataset.Space, dataset.Type);
            node.Value = room < 0 ? null : Try(() =>
            {
                file.Check(dataset);
                ulong[] shape = dataset.Space.Dimensions;
                return Read(dataset.Space, dataset.Type, () => dataset.Read<string[]>(),
                    stored => file.Read(dataset, new ulong[shape.Length], shape, stored));
            });
            omitted.AddRange(node.Value is null ? [$"the dataset {path}"] : []);
        }
    }

    private static double Bytes(IH5Dataspace space, IH5DataType type) =>
        Hdf5File.Count(space.Dimensions) * Math.Max(type.Size, 1);

    private static Hdf5Value? Read(IH5Dataspace space, IH5DataType type, Func<string[]> readStrings, Action<byte[]> readStored)
    {
        if (space.Type == H5DataspaceType.Null || Bytes(space, type) == 0)
        {
            return null;
        }
        if (type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength)
        {
            return new(space.Dimensions, Array.ConvertAll(readStrings(), text => text ?? ""));
        }
        if (type.Samples() is not { Scale: { IsPartial: false } scale })
        {
            return null;
        }
        var stored = new byte[(int)Bytes(space, type)];
        readStored(stored);
        return new(space.Dimensions, Typed(scale.Type, stored));
    }

    /// <summary>Stored samples as an array of their own type.</summary>
    public static Array Typed(SampleType type, ReadOnlySpan<byte> stored) => type switch
    {
        SampleType.UInt8 => stored.ToArray(),
        SampleType.Int8 => MemoryMarshal.Cast<byte, sbyte>(stored).ToArray(),
        SampleType.UInt16 => MemoryMarshal.Cast<byte, ushort>(stored).ToArray(),
        SampleType.Int16 => MemoryMarshal.Cast<byte, short>(stored).ToArray(),
        SampleType.UInt32 => MemoryMarshal.Cast<byte, uint>(stored).ToArray(),
        SampleType.Int32 => MemoryMarshal.Cast<byte, int>(stored).ToArray(),
        SampleType.UInt64 => MemoryMarshal.Cast<byte, ulong>(stored).ToArray(),
        SampleType.Int64 => MemoryMarshal.Cast<byte, long>(stored).ToArray(),
        SampleType.Float16 => MemoryMarshal.Cast<byte, Half>(stored).ToArray(),
        SampleType.Float32 => MemoryMarshal.Cast<byte, float>(stored).ToArray(),
        _ => MemoryMarshal.Cast<byte, double>(stored).ToArray(),
    };

    /// <summary>What cannot be read is no reason to refuse the image, and is named instead.</summary>
    private static Hdf5Value? Try(Func<Hdf5Value?> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not InsufficientExecutionStackException)
        {
            return null;
        }
    }

    private Hdf5Node? Visit(IH5Object item, string path, int depth)
    {
        if (item is not (IH5Group or IH5Dataset) || !item.IsInFileOf(file.Root) || depth > MostDepth)
        {
            return null;
        }
        if (!seen.TryAdd(item.Address(), null))
        {
            return seen[item.Address()];
        }
        if (seen.Count > MostObjects)
        {
            throw new InvalidDataException($"the HDF5 file has more than {MostObjects} groups and datasets.");
        }
        Hdf5Node node = new() { Children = item is IH5Group ? [] : null };
        foreach (IH5Attribute attribute in item.Attributes())
        {
            Hdf5Value? value = Bytes(attribute.Space, attribute.Type) > MostInAttribute ? null : Try(() => Read(
                attribute.Space, attribute.Type, () => attribute.Read<string[]>(), stored =>
                {
                    attribute.Stored()[..stored.Length].CopyTo(stored);
                    SampleTypes.SwapBytes(stored, attribute.Type.Samples()!.Value.IsBigEndian ? attribute.Type.Size : 1);
                }));
            omitted.AddRange(value is not null && node.Attributes.TryAdd(attribute.Name, value) ? []
                : [$"the attribute {attribute.Name} of {(path.Length > 0 ? path : "/")}"]);
        }
        foreach (IH5Object child in (item as IH5Group)?.Children() ?? [])
        {
            string childPath = $"{path}/{child.Name}";
            omitted.AddRange(Visit(child, childPath, depth + 1) is { } found && node.Children!.TryAdd(child.Name, found) ? []
                : [$"the link {childPath}"]);
        }
        if (item is IH5Dataset dataset)
        {
            Datasets.Add((path, dataset, node));
        }
        return seen[item.Address()] = node;
    }
}
