namespace GpuAdmm.Kernels;

/// <summary>One end of a transform: the way into a tile, in natural order, or out of it.</summary>
internal interface IEnd<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The items of one line.</summary>
    static abstract Divisor Tasks(Lines lines);

    void Exchange(Tile<T> tile, int slot, int item);
}

/// <summary>Real lines from a source, in Makhoul's order.</summary>
internal readonly struct FromSource<T, TSource>(Walk walk, TSource source) : IEnd<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSource : unmanaged, ISource<T>
{
    public Walk Walk => walk;

    public static Divisor Tasks(Lines lines) => lines.Length;

    public void Exchange(Tile<T> tile, int slot, int item)
    {
        int line = tile.Line(slot), partner = line + tile.Lines.Partner, place = Makhoul.Place(item, tile.Lines.Length.Value);
        var value = Value(tile, line, item);
        if (tile.Lines.Filling == Filling.Folded)
        {
            tile.Part(place >> 1, slot, place & 1) = value;
            return;
        }
        var second = Scalar<T>.Zero;
        if (partner < tile.Lines.Count)
        {
            second = Value(tile, partner, item);
        }
        tile.At(place, slot) = new(value, second);
    }

    private Scalar<T> Value(Tile<T> tile, int line, int sample)
    {
        GpuSite<T> site = new(tile.Arena, walk);
        int channel = site.MoveToSample(tile.Lines.Locate(line, sample));
        return source.Value<Scalar<T>, GpuSite<T>>(ref site, channel);
    }
}

/// <summary>The way back, to a sink.</summary>
internal readonly struct ToSink<T, TSink>(Walk walk, TSink sink) : IEnd<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TSink : unmanaged, ISink<T>
{
    public static Divisor Tasks(Lines lines) => lines.Length;

    public void Exchange(Tile<T> tile, int slot, int item)
    {
        int line = tile.Line(slot), partner = line + tile.Lines.Partner, place = Makhoul.Place(item, tile.Lines.Length.Value);
        bool isFolded = tile.Lines.Filling == Filling.Folded;
        var point = tile.At(tile.Place(isFolded ? place >> 1 : place), slot);
        Accept(tile, line, item, isFolded & (place & 1) == 1 ? point.Im : point.Re);
        if (!isFolded & partner < tile.Lines.Count)
        {
            Accept(tile, partner, item, point.Im);
        }
    }

    private void Accept(Tile<T> tile, int line, int sample, Scalar<T> value)
    {
        GpuSite<T> site = new(tile.Arena, walk);
        int channel = site.MoveToSample(tile.Lines.Locate(line, sample));
        sink.Accept(ref site, channel, value);
    }
}

/// <summary>
/// Complex lines in a real and an imaginary field: the samples on the way in, and the frequencies on the way out.
/// </summary>
internal readonly struct Parts<T, TOut>(Field<T> real, Field<T> imaginary) : IEnd<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TOut : struct, IFlag
{
    public static Divisor Tasks(Lines lines) => lines.Length;

    public void Exchange(Tile<T> tile, int slot, int item)
    {
        int index = tile.Lines.Locate(tile.Line(slot), item);
        if (TOut.IsSet)
        {
            var point = tile.At(tile.Place(item), slot);
            tile.Arena.At(real, index) = point.Re.Value;
            tile.Arena.At(imaginary, index) = point.Im.Value;
        }
        else
        {
            tile.At(item, slot) = new(new(tile.Arena.At(real, index)), new(tile.Arena.At(imaginary, index)));
        }
    }
}

/// <summary>The combs of long lines in the scratch field, as they lie.</summary>
internal readonly struct Combs<T, TOut>(Field<T> scratch) : IEnd<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TOut : struct, IFlag
{
    public static Divisor Tasks(Lines lines) => lines.Length;

    public void Exchange(Tile<T> tile, int slot, int item)
    {
        int index = tile.Lines.Locate(tile.Line(slot), item);
        if (TOut.IsSet)
        {
            tile.Arena.Pairs(scratch)[index] = tile.At(item, slot);
        }
        else
        {
            tile.At(item, slot) = tile.Arena.Pairs(scratch)[index];
        }
    }
}
