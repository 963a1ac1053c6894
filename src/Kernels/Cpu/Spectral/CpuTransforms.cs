namespace GpuAdmm.Kernels;

/// <summary>Cosine and Fourier transforms of whole fields on the CPU, one axis after another.</summary>
internal sealed unsafe class CpuTransforms<T, V> : Transforms<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where V : unmanaged, ISimd<T, V>
{
    private readonly Grid grid;
    private readonly int threads, pitch;
    private readonly long rows;
    private readonly LineTransform<T, V>[] axes;
    private readonly LineScratch<T, V> scratch;

    public CpuTransforms(Grid grid, NativeHeap heap, int threads)
    {
        (this.grid, this.threads, rows) = (grid, threads, grid.Rows * grid.Channels);
        pitch = ((grid.Width + V.Count - 1) / V.Count | 1) * V.Count;
        axes = [new(grid.Width, heap), new(grid.Height, heap), new(grid.Depth, heap)];
        scratch = new(axes.Max(axis => axis.Capacity), pitch, threads, heap);
    }

    public override void Cosine(Field<T> image, bool inverse) => Run(new((T*)image.Address, null, inverse));

    public override void Fourier(Field<T> real, Field<T> imaginary, bool inverse) =>
        Run(new((T*)real.Address, (T*)imaginary.Address, inverse));

    private void Run(Request request)
    {
        Workers.For((int)((rows - 1) / request.Lines + 1), threads, new AlongRows(this, request));
        long stride = grid.Width;
        for (int axis = 1; axis < axes.Length; stride *= axes[axis++].Length)
        {
            long strands = (stride - 1) / request.Lines + 1, layers = grid.Samples / stride / axes[axis].Length;
            int tasks = axes[axis].Length > 1 ? (int)(strands * layers) : 0;
            Workers.For(tasks, threads, new AlongColumns(this, request, axes[axis], stride, strands));
        }
    }

    /// <summary>A cosine transform has no imaginary part, and fills that half of the buffer with the next real lines.</summary>
    private readonly struct Request(T* real, T* imaginary, bool inverse)
    {
        public bool Inverse => inverse;

        public bool Cosine => imaginary == null;

        public int Lines => Cosine ? 2 * V.Count : V.Count;

        public T* Samples(int part) => part == 0 || Cosine ? real : imaginary;

        public long FirstLine(long task, int part) => task * Lines + (Cosine ? part * V.Count : 0);

        public int Count(long task, int part, long lines) => (int)Math.Clamp(lines - FirstLine(task, part), 0, V.Count);
    }

    private readonly struct AlongRows(CpuTransforms<T, V> plan, Request request) : IJob
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run(int task, int worker)
        {
            var transform = plan.axes[0];
            var line = plan.scratch.Line(worker);
            T* rows = plan.scratch.Rows(worker);
            int* from = transform.Before(request.Cosine, request.Inverse);
            int* to = transform.Before(request.Cosine, !request.Inverse);
            for (int part = 0; part < 2; part++)
            {
                plan.scratch.ClearRowsFrom(worker, Copy(task, part, rows, toScratch: true));
                Transposer<T, V>.Scatter(rows, plan.pitch, transform.Length, (V*)line + part, from);
            }
            transform.Run(line, request.Cosine, request.Inverse);
            for (int part = 0; part < 2; part++)
            {
                Transposer<T, V>.Gather((V*)line + part, to, rows, plan.pitch, transform.Length);
                Copy(task, part, rows, toScratch: false);
            }
        }

        [MethodImpl(AggressiveOptimization)]
        private int Copy(int task, int part, T* rows, bool toScratch)
        {
            int width = plan.grid.Width, count = request.Count(task, part, plan.rows);
            T* first = request.Samples(part) + request.FirstLine(task, part) * width;
            for (long row = 0; row < count; row++)
            {
                Span<T> stored = new(first + row * width, width), spread = new(rows + row * plan.pitch, width);
                (toScratch ? stored : spread).CopyTo(toScratch ? spread : stored);
            }
            return count;
        }
    }

    private readonly struct AlongColumns(
        CpuTransforms<T, V> plan, Request request, LineTransform<T, V> transform, long stride, long strands) : IJob
    {
        [MethodImpl(AggressiveOptimization)]
        public void Run(int task, int worker)
        {
            var (layer, strand) = Math.DivRem(task, strands);
            long origin = layer * stride * transform.Length;
            Strand<T, V> lines = new(
                request.Samples(0) + origin + request.FirstLine(strand, 0),
                request.Samples(1) + origin + request.FirstLine(strand, 1),
                (nint)stride, request.Count(strand, 0, stride), request.Count(strand, 1, stride));
            lines.Transform(transform, plan.scratch.Line(worker), request.Cosine, request.Inverse);
        }
    }
}
