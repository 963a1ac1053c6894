using System.Collections;
using System.Reflection;
using PureHDF;

namespace GpuAdmm.Imaging;

/// <summary>What PureHDF has parsed but keeps private. Without it, some datasets would be misread with no error.</summary>
internal static class Hdf5Internals
{
    /// <summary>The same for all the links to one object.</summary>
    public static ulong Address(this IH5Object item) => (ulong)Peek(item, "Reference", "Value")!;

    public static bool IsInFileOf(this IH5Object item, IH5Object other) =>
        ReferenceEquals(Peek(item, "Context"), Peek(other, "Context"));

    /// <summary>An attribute's bytes, in whatever order they were stored.</summary>
    public static Memory<byte> Stored(this IH5Attribute attribute) => (Memory<byte>)Peek(attribute, "Message", "InputData")!;

    /// <summary>Whether the samples lie in other files.</summary>
    public static bool IsElsewhere(this IH5Dataset dataset) =>
        dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || Peek(dataset, "InternalExternalFileList") is not null;

    /// <summary>The filters, in the order in which they were applied.</summary>
    public static ushort[] Filters(this IH5Dataset dataset) =>
        Peek(dataset, "InternalFilterPipeline", "FilterDescriptions") is IEnumerable filters
            ? [.. filters.Cast<object>().Select(filter => (ushort)Peek(filter, "Identifier")!)] : [];

    /// <summary>
    /// The type of the samples, or null unless they are integers, IEEE floats or booleans that fill their bytes.
    /// </summary>
    public static (SampleScale Scale, bool IsBigEndian)? Samples(this IH5DataType type)
    {
        if (type is { Class: H5DataTypeClass.Enumerated, Size: 1 })
        {
            return type.Enumeration.GetMembers<sbyte>().Keys.Order().SequenceEqual(["FALSE", "TRUE"])
                ? (SampleScale.Unsigned(1), false) : null;
        }
        char kind = type.Class == H5DataTypeClass.FloatingPoint ? 'f'
            : type.Class != H5DataTypeClass.FixedPoint ? '?' : type.FixedPoint.IsSigned ? 'i' : 'u';
        if (SampleTypes.Find(kind, type.Size) is not { } found)
        {
            return null;
        }
        object message = Peek(type, "_dataType")!, bits = ((IList)Peek(message, "Properties")!)[0]!;
        string? order = Peek(message, "BitField", "ByteOrder")?.ToString();
        bool isPlain = order != "VaxEndian" && (ushort)Peek(bits, "BitPrecision")! == 8 * type.Size
            && (kind != 'f' || (byte)Peek(bits, "ExponentSize")! == type.Size switch { 2 => 5, 4 => 8, _ => 11 });
        return isPlain ? (new(found), order == "BigEndian") : null;
    }

    private static object? Peek(object? owner, params ReadOnlySpan<string> path)
    {
        const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
        foreach (string name in path)
        {
            owner = owner?.GetType() is not { } type ? null
                : type.GetProperty(name, Any) is { } property ? property.GetValue(owner)
                : (type.GetField(name, Any) ?? throw new MissingMemberException(type.Name, name)).GetValue(owner);
        }
        return owner;
    }
}
