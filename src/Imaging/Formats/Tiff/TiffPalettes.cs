namespace GpuAdmm.Imaging;

/// <summary>Turns the indices of a TIFF's pages into pixels of one kind, whatever palette each page has.</summary>
internal sealed class TiffPalettes
{
    private readonly Dictionary<TiffField, Palette> palettes = new(ReferenceEqualityComparer.Instance);
    private readonly TiffPixels pixels;

    /// <summary>A map has 16-bit reds, then greens, then blues. They give 8-bit pixels if that loses nothing.</summary>
    public TiffPalettes(List<TiffPage> pages, TiffDialect dialect, bool mayBeGrey)
    {
        pixels = pages[0].Pixels;
        TiffField[] fields = [.. pages.Select(page => page.ColorMap is { Type: FieldType.Short } map ? map
            : throw TiffStructure.Damaged("a palette is missing")).Distinct<TiffField>(ReferenceEqualityComparer.Instance)];
        long[][] maps = Array.ConvertAll(fields, field => field.Data.Chunk(2).Select(entry => dialect.Get(entry)).ToArray());
        bool[] isBytes = Array.ConvertAll(maps, map => Array.TrueForAll(map, value => value < 256));
        int size = pixels.Samples > 1 && pixels.Bits > 8 ? 2
            : maps.Where((_, i) => !isBytes[i]).All(map => Array.TrueForAll(map, value => value % 257 == 0)) ? 1 : 2;
        byte[][] colours = [.. maps.Select((map, m) => Enumerable.Range(0, map.Length / 3 * 3 * size).Select(i =>
            (byte)(map[i / size % 3 * (map.Length / 3) + i / size / 3] >> (isBytes[m] ? 0 : 8 * (i % size)))).ToArray())];
        mayBeGrey &= Array.TrueForAll(colours, one => new Palette(one, size, [], mayBeGrey: true).Channels == 1);
        for (int m = 0; m < fields.Length; m++)
        {
            palettes[fields[m]] = new(colours[m], size, [], mayBeGrey);
        }
        (Scale, Channels) = (SampleScale.Unsigned(8 * size), mayBeGrey ? 1 : 3);
    }

    public SampleScale Scale { get; }

    public int Channels { get; }

    /// <summary>Places a run of one layer's samples, or with the layer −1, of all.</summary>
    public void Expand(TiffPage page, ReadOnlySpan<byte> samples, int layer, Span<byte> target)
    {
        int size = pixels.Scale.Type.Size(), wide = Scale.Type.Size(), colour = Channels * wide;
        Palette palette = palettes[page.ColorMap!];
        if (pixels.Samples == 1)
        {
            palette.Expand(samples, size, target);
            return;
        }
        Span<double> alpha = [0];
        int step = layer < 0 ? 2 * size : size;
        for (int from = 0; from < samples.Length; from += step, target = target[(colour + wide)..])
        {
            if (layer != 1)
            {
                palette.Expand(samples.Slice(from, size), size, target);
            }
            if (layer != 0)
            {
                pixels.Scale.Decode(samples.Slice(from + step - size, size), alpha);
                Scale.Encode<double>(alpha, target.Slice(colour, wide));
            }
        }
    }
}
