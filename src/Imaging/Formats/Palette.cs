namespace GpuAdmm.Imaging;

/// <summary>Turns indices into pixels. A palette of nothing but greys gives a grey picture.</summary>
internal sealed class Palette
{
    private readonly byte[] entries;
    private readonly int entryBytes;

    /// <summary>A palette of RGB triples, with 8-bit opacities for the first entries if there are any.</summary>
    public Palette(ReadOnlySpan<byte> colours, int sampleSize, ReadOnlySpan<byte> opacities, bool mayBeGrey)
    {
        int count = colours.Length / (3 * sampleSize);
        bool grey = mayBeGrey;
        for (int i = 0; i < count && grey; i++)
        {
            ReadOnlySpan<byte> colour = colours.Slice(3 * sampleSize * i, 3 * sampleSize);
            grey = colour[sampleSize..].SequenceEqual(colour[..^sampleSize]);
        }
        (Channels, HasAlpha) = (grey ? 1 : 3, !opacities.IsEmpty);
        entryBytes = Channels * sampleSize + (HasAlpha ? 1 : 0);
        entries = new byte[count * entryBytes];
        for (int i = 0; i < count; i++)
        {
            colours.Slice(3 * sampleSize * i, Channels * sampleSize).CopyTo(entries.AsSpan(i * entryBytes));
            if (HasAlpha)
            {
                entries[(i + 1) * entryBytes - 1] = i < opacities.Length ? opacities[i] : byte.MaxValue;
            }
        }
    }

    public int Channels { get; }

    public bool HasAlpha { get; }

    /// <summary>Stretches grey of under 8 bits to bytes, with one transparent level.</summary>
    public static Palette GreyRamp(int bits, int transparent)
    {
        byte[] colours = new byte[3 << bits], opacities = new byte[1 << bits];
        for (int level = 0; level < opacities.Length; level++)
        {
            colours.AsSpan(3 * level, 3).Fill((byte)(level * 255 / (opacities.Length - 1)));
            opacities[level] = level == transparent ? byte.MinValue : byte.MaxValue;
        }
        return new(colours, 1, opacities, mayBeGrey: true);
    }

    public void Expand(ReadOnlySpan<byte> indices, int indexSize, Span<byte> pixels)
    {
        for (int i = 0, at = 0; i < indices.Length; i += indexSize, at += entryBytes)
        {
            int entry = (indexSize == 1 ? indices[i] : indices[i] | indices[i + 1] << 8) * entryBytes;
            if (entry >= entries.Length)
            {
                throw new InvalidDataException("the file is damaged: a pixel lies outside its palette.");
            }
            entries.AsSpan(entry, entryBytes).CopyTo(pixels[at..]);
        }
    }
}
