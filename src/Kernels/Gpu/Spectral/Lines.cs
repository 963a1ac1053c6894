namespace GpuAdmm.Kernels;

/// <summary>How the lines along one axis fill the complex lines of a transform.</summary>
internal enum Filling
{
    /// <summary>Each is complex already.</summary>
    Complex,

    /// <summary>Two real lines are the two parts of one.</summary>
    Paired,

    /// <summary>One real line is the two parts of a line of half its length, so that twice the length fits a tile.</summary>
    Folded,
}

/// <summary>The lines along one axis, in tiles of 2^Shift complex lines, which are a tile's slots.</summary>
/// <param name="Count">The lines.</param>
/// <param name="Length">The samples in each.</param>
/// <param name="Stride">The distance between those.</param>
/// <param name="Filling">How they become complex.</param>
/// <param name="Shift">The logarithm of the slots.</param>
internal readonly record struct Lines(int Count, Divisor Length, Divisor Stride, Filling Filling = default, int Shift = 0)
{
    /// <summary>The frequencies from 0 to n / 2, each of which is mixed with its mirror image.</summary>
    public Divisor Half { get; } = Divisor.Of(Length.Value / 2 + 1);

    public int InTile => (Filling == Filling.Paired ? 2 : 1) << Shift;

    public int Tiles => (Count - 1) / InTile + 1;

    /// <summary>From a line to the one that it is paired with. A tile's columns lie side by side in each part.</summary>
    public int Partner => Stride.Value == 1 ? 1 : 1 << Shift;

    public static Lines Along(Grid grid, Axis axis) => new(
        (int)(grid.Samples / grid.Extent(axis)), Divisor.Of(grid.Extent(axis)),
        Divisor.Of(axis == Axis.X ? 1 : axis == Axis.Y ? grid.Width : grid.Width * grid.Height));

    public int Line(int tile, int slot) => tile * InTile + (Stride.Value == 1 & Filling == Filling.Paired ? 2 * slot : slot);

    public int InLayer(int line) => Stride.Remainder(line);

    public int Locate(int line, int sample) => (line - InLayer(line)) * Length.Value + InLayer(line) + sample * Stride.Value;
}
