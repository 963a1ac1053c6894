namespace GpuAdmm.Splitting;

/// <summary>
/// The undecimated Haar transform with periodic borders, scaled so that KᵀK = I. Each stage splits one band into the half sum
/// and the half difference of samples a power of two apart; the sum stays in place, and the difference is the next band.
/// </summary>
internal sealed class HaarFrame(Grid grid, HaarFrame.Stage[] stages) : Operator((stages.Length + 1) * grid.Samples, grid.Samples)
{
    internal override Grid? Domain => grid;

    internal override double? Tightness => 1;

    public static HaarFrame Of(Grid grid, int levels)
    {
        List<Stage> stages = [];
        for (int level = 0; level < levels; level++)
        {
            List<int> bands = [0];
            int stride = 1;
            foreach (int extent in Enum.GetValues<Axis>().Select(grid.Extent).Where(extent => extent > 1))
            {
                foreach (int band in bands.ToArray())
                {
                    stages.Add(new(band, extent * stride, (1 << level) % extent * stride));
                    bands.Add(stages.Count);
                }
                stride *= extent;
            }
        }
        return new(grid, [.. stages]);
    }

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend, stages);

    private protected override double BoundNorm() => 1;

    /// <summary>Seen as lines of Period samples, the band is paired with itself, rotated by Distance.</summary>
    internal readonly record struct Stage(int Band, int Period, int Distance);

    private sealed class Bound<T>(Operator source, Backend<T> backend, Stage[] stages) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Field<T> old = backend.Allocate(source.Columns), bands = backend.Allocate(source.Rows);

        public override void Apply(Field<T> x, Field<T> y)
        {
            Backend.Copy(x, Band(y, 0));
            foreach (var (index, (band, period, distance)) in stages.Index())
            {
                Backend.Copy(Band(y, band), old);
                Rotate(period, distance, Band(y, band), old, old, (1, 1, 0, 0));
                Rotate(period, distance, Band(y, index + 1), old, old, (1, -1, 0, 0));
            }
        }

        public override void Adjoint(Field<T> y, Field<T> x)
        {
            Backend.Copy(y, bands);
            foreach (var (index, (band, period, distance)) in stages.Index().Reverse())
            {
                Backend.Copy(Band(bands, band), old);
                Rotate(period, period - distance, Band(bands, band), old, Band(bands, index + 1), (1, 1, 1, -1));
            }
            Backend.Copy(Band(bands, 0), x);
        }

        private Field<T> Band(Field<T> all, int band) => all.Slice(band * old.Length, old.Length);

        // One launch for the samples whose partner lies ahead in the line, and one for those that wrap around.
        private void Rotate(int period, int distance, Field<T> target, Field<T> u, Field<T> v, (int, int, int, int) signs)
        {
            int ahead = period - distance;
            foreach (var (start, width, offset) in new[] { (0, ahead, distance), (ahead, distance, -ahead) })
            {
                if (width > 0)
                {
                    Backend.Run(new(width, (int)(old.Length / period)),
                        new Pair(target, u, v, signs, start, period - width, offset));
                }
            }
        }

        // target[i] = ½(±u[i] ± u[i + offset] ± v[i] ± v[i + offset]), on lines that are a gap apart.
        private readonly struct Pair(Field<T> target, Field<T> u, Field<T> v, (int, int, int, int) signs, int start, int gap,
            int offset)
            : IKernel<T>
        {
            private readonly T a = Half(signs.Item1), b = Half(signs.Item2), c = Half(signs.Item3), d = Half(signs.Item4);

            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site)
            {
                long here = start + site.Line * gap;
                V ofU = V.Of(a) * site.Load(u, 0, here) + V.Of(b) * site.Load(u, 0, here + offset);
                site.Store(target, 0, ofU + V.Of(c) * site.Load(v, 0, here) + V.Of(d) * site.Load(v, 0, here + offset), here);
            }

            private static T Half(int sign) => T.CreateTruncating(sign / 2.0);
        }
    }
}
