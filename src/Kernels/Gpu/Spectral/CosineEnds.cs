namespace GpuAdmm.Kernels;

/// <summary>From the DFT in a tile to the DCT in a field. The table has the factors of <see cref="Makhoul"/>.</summary>
internal readonly struct ToCosines<T>(Field<T> image, int table) : IEnd<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static Divisor Tasks(Lines lines) => lines.Half;

    // Frequency 0 is its own mirror in the DFT, and has none in the DCT. Where two places are one, the last store counts.
    public void Exchange(Tile<T> tile, int slot, int item)
    {
        bool isFolded = tile.Lines.Filling == Filling.Folded;
        int n = tile.Lines.Length.Value, points = isFolded ? n >> 1 : n, line = tile.Line(slot);
        var low = tile.At(tile.Place(item < points ? item : 0), slot);
        var high = tile.At(tile.Place(item > 0 ? points - item : 0), slot);
        var factor = tile.Factor(table + item);
        if (isFolded)
        {
            var both = Makhoul.Weigh(low, factor, high, tile.Factor(table + points + 1 + item));
            Write(tile, line, item, both.Re, -both.Im);
            return;
        }
        Makhoul.Mix(ref low, ref high, factor.Re, factor.Im);
        Write(tile, line, item, low.Re, high.Re);
        if (line + tile.Lines.Partner < tile.Lines.Count)
        {
            Write(tile, line + tile.Lines.Partner, item, low.Im, high.Im);
        }
    }

    private void Write(Tile<T> tile, int line, int k, Scalar<T> low, Scalar<T> high)
    {
        tile.Arena.At(image, tile.Lines.Locate(line, k > 0 ? tile.Lines.Length.Value - k : 0)) = high.Value;
        tile.Arena.At(image, tile.Lines.Locate(line, k)) = low.Value;
    }
}

/// <summary>From the DCT in a field to the DFT reversed, whose forward transform is the inverse.</summary>
internal readonly struct FromCosines<T>(Field<T> image, int table) : IEnd<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static Divisor Tasks(Lines lines) => lines.Half;

    public void Exchange(Tile<T> tile, int slot, int item)
    {
        int n = tile.Lines.Length.Value, line = tile.Line(slot), partner = line + tile.Lines.Partner;
        Complex<T, Scalar<T>> own = Read(tile, line, item), factor = tile.Factor(table + item), other = default;
        if (tile.Lines.Filling == Filling.Folded)
        {
            int points = n >> 1;
            if (item < points)
            {
                tile.At(item > 0 ? points - item : 0, slot) =
                    Makhoul.Weigh(own, factor, Read(tile, line, points - item), tile.Factor(table + points + 1 + item));
            }
            return;
        }
        if (partner < tile.Lines.Count)
        {
            other = Read(tile, partner, item);
        }
        Complex<T, Scalar<T>> low = new(own.Re, other.Re), high = new(-own.Im, -other.Im);
        Makhoul.Unmix(ref low, ref high, factor.Re, factor.Im);
        tile.At(item, slot) = high;
        tile.At(item > 0 ? n - item : 0, slot) = low;
    }

    /// <summary>X[k] − i·X[n − k], where X[n] is 0.</summary>
    private Complex<T, Scalar<T>> Read(Tile<T> tile, int line, int k)
    {
        T high = tile.Arena.At(image, tile.Lines.Locate(line, k > 0 ? tile.Lines.Length.Value - k : 0));
        return new(new(tile.Arena.At(image, tile.Lines.Locate(line, k))), new(k > 0 ? -high : T.Zero));
    }
}
