using ILGPU;

namespace GpuAdmm.Kernels;

/// <summary>
/// A few neighbouring complex lines in a buffer, in shared or global memory, and the stages that transform them. The lines
/// are interleaved, so neighbouring threads touch neighbouring points and share their factors.
/// </summary>
internal readonly struct Tile<T>(Arena<T> arena, Lines<T> lines, int tile, ArrayView<Complex<T, Scalar<T>>> points)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Runs the tasks first, first + step, … of a stage.</summary>
    public void Run(Stage stage, int first, int step)
    {
        // Each kind has a loop of its own, to keep the choice out of it.
        switch (stage.Kind)
        {
            case StageKind.Load or StageKind.Store: Exchange(stage, first, step); break;
            case StageKind.Multiply or StageKind.MultiplyAndSwap: Multiply(stage, first, step); break;
            case StageKind.Mix or StageKind.Unmix: Rotate(stage, first, step); break;
            case StageKind.Divide: Divide(stage, first, step); break;
            case var _ when stage.Radix == 8: Butterflies<Radix8<T>>(stage, first, step); break;
            case var _ when stage.Radix == 4: Butterflies<Radix4<T>>(stage, first, step); break;
            case var _ when stage.Radix == 5: Butterflies<Radix5<T>>(stage, first, step); break;
            case var _ when stage.Radix == 3: Butterflies<Radix3<T>>(stage, first, step); break;
            default: Butterflies<Radix2<T>>(stage, first, step); break;
        }
    }

    private int LineOf(int task) => task & ((1 << lines.Shift) - 1);

    private int RealLine(int line) => ((tile << lines.Shift) + line) * lines.Pairing;

    private int Integer(int index) => arena.Integer(lines.Integers, index);

    private Complex<T, Scalar<T>> Factor(int index) => arena.Pairs(lines.Factors)[index];

    /// <summary>Where the tile keeps frequency k of a line.</summary>
    private int Place(int k, int line) => (Integer(k) << lines.Shift) + line;

    // Neighbouring threads take neighbouring addresses in the image: along a row, but across columns.
    private void Exchange(Stage stage, int first, int step)
    {
        for (int task = first; task < stage.Tasks << lines.Shift; task += step)
        {
            int line = lines.Stride.Value == 1 ? stage.Span.Quotient(task) : LineOf(task);
            int sample = lines.Stride.Value == 1 ? task - line * lines.Length : task >> lines.Shift;
            int real = RealLine(line), imaginary = real + lines.Pairing - 1;
            int place = (Integer(stage.Table + sample) << lines.Shift) + line;
            if (stage.Kind == StageKind.Load)
            {
                points[place] = new(Read(lines.Real, real, sample), Read(lines.Imaginary, imaginary, sample));
            }
            else
            {
                var point = points[place];
                Write(lines.Real, real, sample, point.Re);
                Write(lines.Imaginary, imaginary, sample, point.Im);
            }
        }
    }

    private Scalar<T> Read(Field<T> field, int line, int sample) =>
        new(line < lines.Count ? arena.At(field, lines.Locate(line, sample)) : T.Zero);

    private void Write(Field<T> field, int line, int sample, Scalar<T> value)
    {
        if (line < lines.Count)
        {
            arena.At(field, lines.Locate(line, sample)) = value.Value;
        }
    }

    // Both orders twiddle first, so they share their code: outward by the block's frequency, inward by the place in the block.
    private void Butterflies<TRadix>(Stage stage, int first, int step) where TRadix : struct, IRadix<T>
    {
        for (int task = first; task < stage.Tasks << lines.Shift; task += step)
        {
            int span = stage.Span.Value, block = stage.Span.Quotient(task >> lines.Shift);
            int start = block * span * TRadix.Size, offset = (task >> lines.Shift) - block * span;
            int turn = stage.Kind == StageKind.Inward ? offset * stage.Table : Integer(stage.Table + start) * span;
            Port port = new(
                points, ((start + offset) << lines.Shift) + LineOf(task), span << lines.Shift,
                arena.Pairs(lines.Factors), turn, stage.Tasks);
            TRadix.Apply<Scalar<T>, Port>(ref port);
        }
    }

    private void Multiply(Stage stage, int first, int step)
    {
        for (int task = first; task < stage.Tasks << lines.Shift; task += step)
        {
            Complex<T, Scalar<T>> product = default;
            if (task >> lines.Shift < stage.Span.Value)
            {
                Complex<T, Scalar<T>> point = points[task], factor = Factor(stage.Table + (task >> lines.Shift));
                product = point.Times(factor.Re, factor.Im);
            }
            points[task] = stage.Kind == StageKind.Multiply ? product : product.Swapped;
        }
    }

    // Frequency 0 is its own mirror in the DFT, and has none in the DCT. Where the two places are one, the last store counts.
    private void Rotate(Stage stage, int first, int step)
    {
        for (int task = first; task < stage.Tasks << lines.Shift; task += step)
        {
            int k = task >> lines.Shift, line = LineOf(task);
            int lowAt = Place(k, line), highAt = Place(k == 0 ? 0 : lines.Length - k, line);
            Complex<T, Scalar<T>> low = points[lowAt], high = points[highAt], rotation = Factor(stage.Table + k);
            if (stage.Kind == StageKind.Mix)
            {
                Makhoul.Mix(ref low, ref high, rotation.Re, rotation.Im);
                points[highAt] = high;
                points[lowAt] = low;
            }
            else
            {
                high = k == 0 ? default : high;
                Makhoul.Unmix(ref low, ref high, rotation.Re, rotation.Im);
                points[lowAt] = high;
                points[highAt] = low;
            }
        }
    }

    private void Divide(Stage stage, int first, int step)
    {
        for (int task = first; task < stage.Tasks << lines.Shift; task += step)
        {
            int k = task >> lines.Shift, place = Place(k, LineOf(task)), line = RealLine(LineOf(task));
            Complex<T, Scalar<T>> point = points[place];
            Scalar<T> along = Factor(stage.Table + k).Re;
            points[place] = new(point.Re / Eigenvalue(line, along), point.Im / Eigenvalue(line + 1, along));
        }
    }

    private Scalar<T> Eigenvalue(int line, Scalar<T> along) =>
        new(T.One + lines.Rho * (along.Value + arena.At(lines.Across, lines.InLayer(line))));

    private readonly struct Port(
        ArrayView<Complex<T, Scalar<T>>> points, int first, int stride,
        ArrayView<Complex<T, Scalar<T>>> roots, int turn, int sector) : IPort<T, Scalar<T>>
    {
        public Complex<T, Scalar<T>> Load(int point)
        {
            Complex<T, Scalar<T>> value = points[first + point * stride], root = roots[point * turn];
            return point == 0 ? value : value.Times(root.Re, root.Im);
        }

        public void Store(int point, in Complex<T, Scalar<T>> value) => points[first + point * stride] = value;

        public Scalar<T> Cos(int k) => roots[k * sector].Re;

        public Scalar<T> Sin(int k) => -roots[k * sector].Im;
    }
}
