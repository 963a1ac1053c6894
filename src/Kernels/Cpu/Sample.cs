namespace GpuAdmm.Kernels;

/// <summary>
/// Every so-many-th piece of a grid's rows. Whole rows would not do: a horizon that fell on one would count many times over.
/// </summary>
internal readonly record struct Sample(int Period, int PiecesPerRow, int Tasks)
{
    public const int PiecesPerTask = 32;

    private const int PieceWidth = 128, FewestPieces = 512;

    /// <summary>Null for a grid too small to be worth sampling.</summary>
    public static Sample? Of(in Grid grid)
    {
        int perRow = (grid.Width - 1) / PieceWidth + 1, period = grid.Sites < 1 << 20 ? 11 : grid.Sites < 1 << 22 ? 19 : 31;
        // The period is prime to the rows and the slices, so that the pieces move across them.
        while (BigInteger.GreatestCommonDivisor(period, (long)perRow * (grid.Depth > 1 ? grid.Height : 1)) > 1)
        {
            period++;
        }
        long pieces = grid.Rows * perRow;
        return pieces < FewestPieces ? null : new(period, perRow, (int)(pieces / period / PiecesPerTask) + 1);
    }

    /// <summary>Null past the end of the grid.</summary>
    [MethodImpl(AggressiveInlining)]
    public Patch? Piece(in Grid grid, int task, int index)
    {
        var (line, piece) = Math.DivRem(((long)task * PiecesPerTask + index) * Period + Period / 2, PiecesPerRow);
        return line >= grid.Rows ? null
            : new(line, line + 1, (int)piece * PieceWidth, (int)Math.Min((piece + 1) * PieceWidth, grid.Width));
    }
}
