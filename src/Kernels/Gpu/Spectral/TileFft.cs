using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>The stages of one pass, on a group's tile in shared memory.</summary>
internal readonly struct TileFft<T>(Tile<T> tile, Pass pass) where T : unmanaged, IFloatingPointIeee754<T>
{
    private int Shift => tile.Lines.Shift;

    /// <summary>Waits for the tile to be filled, transforms it, and waits again.</summary>
    public void Run()
    {
        Group.Barrier();
        Outputs held = new(-1, -1, default, default);
        for (int at = pass.Start; at < pass.End; at += Stage.Words)
        {
            if (held.LowAt >= 0)
            {
                tile.At(held.HighAt) = held.High;
                tile.At(held.LowAt) = held.Low;
            }
            held = new(-1, -1, default, default);
            var stage = Stage.Read(tile.Arena, tile.Tables.Integers, at);
            // Each kind has a loop of its own, to keep the choice out of it.
            switch (stage.Radix)
            {
                case 1: Multiply(stage); break;
                case 2: Butterflies<Radix2<T>>(stage); break;
                case 3: Butterflies<Radix3<T>>(stage); break;
                case 4: Butterflies<Radix4<T>>(stage); break;
                case 5: Butterflies<Radix5<T>>(stage); break;
                case 8: Butterflies<Radix8<T>>(stage); break;
                default: held = Prime(stage); break;
            }
            Group.Barrier();
        }
    }

    private int SlotOf(int task) => task & ((1 << Shift) - 1);

    /// <summary>The block of the whole line that holds a task's comb. It is 0 if the tile holds whole lines.</summary>
    private int BlockOf(int task) => pass.Blocks.Remainder(tile.Lines.Stride.Quotient(tile.Line(SlotOf(task))));

    private int CombOf(int task) => pass.Apart > 1 ? tile.Lines.InLayer(tile.Line(SlotOf(task))) >> pass.Weave : 0;

    /// <summary>The index of a butterfly's first point.</summary>
    private int FirstOf(int task, Stage stage) =>
        task + (stage.Span.Quotient(task >> Shift) * stage.Span.Value * (stage.Radix - 1) << Shift);

    // Both orders twiddle first, so they share their code.
    private void Butterflies<TRadix>(Stage stage) where TRadix : struct, IRadix<T>
    {
        for (int task = Group.IdxX; task < stage.Tasks << Shift; task += Group.DimX)
        {
            int twiddle = stage.Kind == StageKind.Inward ? stage.Span.Remainder(task >> Shift) * pass.Apart + CombOf(task)
                : stage.Span.Quotient(BlockOf(task) * stage.Tasks + (task >> Shift));
            Port port =
                new(tile, FirstOf(task, stage), stage.Span.Value << Shift, stage.Table, TRadix.Size + twiddle, stage.Pitch);
            TRadix.Apply<Scalar<T>, Port>(ref port);
        }
    }

    private void Multiply(Stage stage)
    {
        for (int task = Group.IdxX; task < stage.Tasks << Shift; task += Group.DimX)
        {
            int place = (BlockOf(task) * pass.Points + (task >> Shift)) * pass.Apart + CombOf(task);
            Complex<T, Scalar<T>> product = default;
            if (place < stage.Span.Value)
            {
                Complex<T, Scalar<T>> point = tile.At(task), factor = tile.Factor(stage.Table + place);
                product = point.Times(factor.Re, factor.Im);
            }
            tile.At(task) = stage.Kind == StageKind.Multiply ? product : product.Swapped;
        }
    }

    // A thread finds frequencies k and radix − k of one butterfly. Others are still reading it, so it holds them for a stage.
    private Outputs Prime(Stage stage)
    {
        int half = (stage.Radix + 1) / 2, mine = Group.IdxX / half, k = Group.IdxX - mine * half, task = stage.Pitch + mine;
        if (task >= stage.Tasks << Shift | mine >= Group.DimX / half)
        {
            return new(-1, -1, default, default);
        }
        int first = FirstOf(task, stage), stride = stage.Span.Value << Shift;
        Complex<T, Scalar<T>> even = tile.At(first), odd = default;
        for (int j = 1; j < half; j++)
        {
            Complex<T, Scalar<T>> a = tile.At(first + j * stride), b = tile.At(first + (stage.Radix - j) * stride);
            var root = tile.Factor(stage.Table + j * half + k);
            even = even.Plus(root.Re, a + b);
            odd = odd.Plus(root.Im, a - b);
        }
        return new(first + k * stride, first + (k > 0 ? stage.Radix - k : 0) * stride, even.PlusI(odd), even.MinusI(odd));
    }

    private readonly record struct Outputs(int LowAt, int HighAt, Complex<T, Scalar<T>> Low, Complex<T, Scalar<T>> High);

    private readonly struct Port(Tile<T> tile, int first, int stride, int roots, int twiddle, int pitch) : IPort<T, Scalar<T>>
    {
        public Complex<T, Scalar<T>> Load(int point)
        {
            var value = tile.At(first + point * stride);
            if (point == 0)
            {
                return value;
            }
            var root = tile.Factor(roots + twiddle + (point - 1) * pitch);
            return value.Times(root.Re, root.Im);
        }

        public void Store(int point, in Complex<T, Scalar<T>> value) => tile.At(first + point * stride) = value;

        public Scalar<T> Cos(int k) => tile.Factor(roots + k).Re;

        public Scalar<T> Sin(int k) => -tile.Factor(roots + k).Im;
    }
}
