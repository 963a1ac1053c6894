namespace GpuAdmm.Kernels;

internal enum StageKind
{
    /// <summary>From the image to the places in an integer table.</summary>
    Load,

    /// <summary>From the places in an integer table to the image.</summary>
    Store,

    /// <summary>Butterflies of an FFT from natural to digit-reversed order. The table holds each place's frequency.</summary>
    Outward,

    /// <summary>Butterflies of an FFT from digit-reversed to natural order. In place of a table, the number of blocks.</summary>
    Inward,

    /// <summary>Times a table, and zero beyond the span.</summary>
    Multiply,

    /// <summary>The same, then the parts swapped, which makes the next FFT an inverse or ends one.</summary>
    MultiplyAndSwap,

    /// <summary>From the DFT to the DCT.</summary>
    Mix,

    /// <summary>From the DCT to the DFT reversed, whose forward transform is the inverse.</summary>
    Unmix,

    /// <summary>By the eigenvalues of I + ρDᵀD.</summary>
    Divide,
}

/// <summary>One step of a transform, whose tasks are independent and work in place.</summary>
/// <param name="Kind">What each task does.</param>
/// <param name="Tasks">The tasks in one line.</param>
/// <param name="Table">Where its table starts.</param>
/// <param name="Span">The distance between a butterfly's points, or else the points that count.</param>
/// <param name="Radix">The points in a butterfly.</param>
internal readonly record struct Stage(StageKind Kind, int Tasks, int Table, Divisor Span, int Radix = 0)
{
    public const int Words = 7;

    public static Stage Read<T>(Arena<T> arena, Field<T> integers, int at) where T : unmanaged, IFloatingPointIeee754<T> => new(
        (StageKind)arena.Integer(integers, at), arena.Integer(integers, at + 1), arena.Integer(integers, at + 2),
        new(arena.Integer(integers, at + 3), arena.Integer(integers, at + 4), arena.Integer(integers, at + 5)),
        arena.Integer(integers, at + 6));

    public int[] ToWords() => [(int)Kind, Tasks, Table, Span.Value, Span.Multiplier, Span.Shift, Radix];
}

/// <summary>A whole transform of a line: its stages, and the word of the integer table at which they start.</summary>
internal sealed record Schedule(Stage[] Stages, int Start)
{
    public int End => Start + Stages.Length * Stage.Words;
}
