namespace GpuAdmm.Kernels;

/// <summary>One task's part of a grid: some whole rows, or a piece of one long row.</summary>
internal readonly record struct Patch(long FirstLine, long EndLine, int FirstColumn, int EndColumn)
{
    // Patches depend on the grid alone, so sums do not depend on the number of threads. Their size bounds the rounding of
    // a sum in single precision.
    private const int Sites = 8192;

    public static int Count(in Grid grid) => checked((int)(grid.Width > 2 * Sites
        ? grid.Rows * Pieces(grid)
        : (grid.Rows + LinesEach(grid) - 1) / LinesEach(grid)));

    [MethodImpl(AggressiveInlining)]
    public static Patch Of(in Grid grid, int task)
    {
        if (grid.Width > 2 * Sites)
        {
            var (line, piece) = Math.DivRem(task, Pieces(grid));
            return new(line, line + 1, piece * Sites, (int)Math.Min(grid.Width, (piece + 1L) * Sites));
        }
        long lines = LinesEach(grid);
        return new(task * lines, Math.Min(grid.Rows, (task + 1) * lines), 0, grid.Width);
    }

    /// <summary>Applies a kernel here, by the loop compiled for the grid's layout.</summary>
    [MethodImpl(AggressiveInlining)]
    public unsafe void Apply<T, V, TKernel>(in Grid grid, in TKernel kernel, Sums* sums = null)
        where T : unmanaged, IFloatingPointIeee754<T> where V : unmanaged, ISimd<T, V> where TKernel : unmanaged, IKernel<T>
    {
        switch (grid.Depth > 1, grid.Channels > 1)
        {
            case (false, false): CpuSite<T, V, Layout<No, No>>.Sweep(grid, kernel, this, sums); break;
            case (false, true): CpuSite<T, V, Layout<No, Yes>>.Sweep(grid, kernel, this, sums); break;
            case (true, false): CpuSite<T, V, Layout<Yes, No>>.Sweep(grid, kernel, this, sums); break;
            case (true, true): CpuSite<T, V, Layout<Yes, Yes>>.Sweep(grid, kernel, this, sums); break;
        }
    }

    private static int Pieces(in Grid grid) => (grid.Width - 1) / Sites + 1;

    private static int LinesEach(in Grid grid) => Math.Max(1, Sites / Math.Max(grid.Width, 16));
}
