namespace GpuAdmm.Kernels;

internal enum StageKind
{
    /// <summary>Butterflies of an FFT from natural to digit-reversed order, twiddled by their block.</summary>
    Outward,

    /// <summary>Butterflies of an FFT from digit-reversed to natural order, twiddled by their place in the block.</summary>
    Inward,

    /// <summary>Some butterflies of a prime radix above 5, without twiddles. Several threads share each.</summary>
    Prime,

    /// <summary>Times a table, and zero beyond the span.</summary>
    Multiply,

    /// <summary>The same, then the parts swapped, which makes the next FFT an inverse or ends one.</summary>
    MultiplyAndSwap,
}

/// <summary>One step of a transform, whose tasks are independent and work in place.</summary>
/// <param name="Kind">What each task does.</param>
/// <param name="Table">Where its factors start: a butterfly's own roots of unity, then its twiddles point by point.</param>
/// <param name="Span">The distance between a butterfly's points, or else the points that count.</param>
/// <param name="Radix">The points in a task.</param>
/// <param name="Pitch">The twiddles for each point. For a prime radix, the first butterfly to do.</param>
/// <param name="Tasks">The tasks in one line of a tile.</param>
internal readonly record struct Stage(StageKind Kind, int Table, Divisor Span, int Radix = 1, int Pitch = 0, int Tasks = 0)
{
    public const int Words = 8;

    public static Stage Read<T>(Arena<T> arena, Field<T> integers, int at) where T : unmanaged, IFloatingPointIeee754<T> => new(
        (StageKind)arena.Integer(integers, at), arena.Integer(integers, at + 1),
        new(arena.Integer(integers, at + 2), arena.Integer(integers, at + 3) + (1L << 31), arena.Integer(integers, at + 4)),
        arena.Integer(integers, at + 5), arena.Integer(integers, at + 6), arena.Integer(integers, at + 7));

    public int[] ToWords() =>
        [(int)Kind, Table, Span.Value, (int)(Span.Multiplier - (1L << 31)), Span.Shift, Radix, Pitch, Tasks];
}

/// <summary>
/// The stages that one launch runs in shared memory. Those of a long line act on combs of it: point j of comb c in block b is
/// point (b·Points + j)·Apart + c of the line.
/// </summary>
/// <param name="Start">The word of the integer table at which the stages start.</param>
/// <param name="End">Where they end.</param>
/// <param name="Points">The points of a comb.</param>
/// <param name="Apart">The distance between them.</param>
/// <param name="Blocks">The blocks of the line.</param>
/// <param name="Weave">The logarithm of the number of lines that lie interleaved in the scratch field.</param>
internal readonly record struct Pass(int Start, int End, int Points, int Apart, Divisor Blocks, int Weave);
