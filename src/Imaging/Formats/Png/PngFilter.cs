using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuAdmm.Imaging;

/// <summary>
/// PNG's predictors. Each row given here starts with one pixel of zeros, which stands for what lies left of the picture.
/// </summary>
internal static class PngFilter
{
    public const byte None = 0, Sub = 1, Up = 2, Average = 3, Paeth = 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Undo(int filter, Span<byte> row, ReadOnlySpan<byte> above, int pixel)
    {
        switch (filter)
        {
            case None:
                break;
            case Sub:
                for (int i = pixel; i < row.Length; i++)
                {
                    row[i] += row[i - pixel];
                }
                break;
            case Up:
                for (int i = pixel; i < row.Length; i++)
                {
                    row[i] += above[i];
                }
                break;
            case Average:
                for (int i = pixel; i < row.Length; i++)
                {
                    row[i] += (byte)((row[i - pixel] + above[i]) >> 1);
                }
                break;
            case Paeth:
                for (int i = pixel; i < row.Length; i++)
                {
                    row[i] += (byte)Predict(row[i - pixel], above[i], above[i - pixel]);
                }
                break;
            default:
                throw new InvalidDataException("the PNG file is damaged: a row has an unknown filter.");
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void ApplyPaeth(ReadOnlySpan<byte> row, ReadOnlySpan<byte> above, int pixel, Span<byte> residuals)
    {
        // Unlike undoing the filter, no result feeds the next, so whole vectors go at once.
        int i = pixel;
        for (; i <= row.Length - Vector<byte>.Count; i += Vector<byte>.Count)
        {
            Vector<byte> prediction = Predict(new Vector<byte>(row[(i - pixel)..]), new(above[i..]), new(above[(i - pixel)..]));
            (new Vector<byte>(row[i..]) - prediction).CopyTo(residuals[(i - pixel)..]);
        }
        for (; i < row.Length; i++)
        {
            residuals[i - pixel] = (byte)(row[i] - Predict(row[i - pixel], above[i], above[i - pixel]));
        }
    }

    // The same choice within bytes: the corner can win only if it lies between the other two, where no sum overflows.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Predict(Vector<byte> left, Vector<byte> up, Vector<byte> corner)
    {
        Vector<byte> toLeft = Distance(up, corner), toUp = Distance(left, corner);
        Vector<byte> sameSide = ~(Vector.LessThan(left, corner) ^ Vector.LessThan(up, corner));
        Vector<byte> cornerWins = Vector.LessThan(Distance(toLeft, toUp) | sameSide, Vector.Min(toLeft, toUp));
        return Vector.ConditionalSelect(cornerWins, corner, Vector.ConditionalSelect(Vector.LessThan(toUp, toLeft), up, left));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<byte> Distance(Vector<byte> a, Vector<byte> b) => Vector.Max(a, b) - Vector.Min(a, b);

    // The neighbour nearest to left + up − corner, chosen with masks because noise defeats the branch predictor.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Predict(int left, int up, int corner)
    {
        int toLeft = Magnitude(up - corner), toUp = Magnitude(left - corner), toCorner = Magnitude(left + up - 2 * corner);
        int upWins = (toUp - toLeft) >> 31;
        int best = left ^ ((left ^ up) & upWins), toBest = toLeft ^ ((toLeft ^ toUp) & upWins);
        return best ^ ((best ^ corner) & ((toCorner - toBest) >> 31));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Magnitude(int value) => (value ^ (value >> 31)) - (value >> 31);
}
