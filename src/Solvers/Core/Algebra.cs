using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace GpuAdmm.Splitting;

/// <summary>a·x + b·y + c·z, computed on demand.</summary>
internal readonly struct Mix<T> : ISource<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly Field<T> First;
    private readonly Field<T> y, z;
    private readonly T a, b, c;

    public Mix(double a, Field<T> x) : this(a, x, 0, x, 0, x) { }

    public Mix(double a, Field<T> x, double b, Field<T> y) : this(a, x, b, y, 0, x) { }

    public Mix(double a, Field<T> x, double b, Field<T> y, double c, Field<T> z)
    {
        (First, this.y, this.z) = (x, y, z);
        (this.a, this.b, this.c) = (T.CreateTruncating(a), T.CreateTruncating(b), T.CreateTruncating(c));
    }

    [MethodImpl(AggressiveInlining)]
    public V Value<V, S>(ref S site, int channel) where V : unmanaged, ILane<T, V> where S : struct, ISite<T, V> => V.MultiplyAdd(
        V.Of(a), site.Load(First, channel), V.MultiplyAdd(V.Of(b), site.Load(y, channel), V.Of(c) * site.Load(z, channel)));
}

/// <summary>What one pass learns of two vectors x and y.</summary>
internal readonly record struct InnerProducts(double First, double Second, double Distance, double Dot);

/// <summary>Vector arithmetic on fields. A target may be one of its own operands.</summary>
internal static class Algebra
{
    extension<T>(Backend<T> backend) where T : unmanaged, IFloatingPointIeee754<T>
    {
        public void Set(Field<T> target, Mix<T> value) => backend.Run(Grid.Flat(target.Length), new Assign<T>(target, value));

        public void Set(Field<T> target, double a, Field<T> x, double b, Field<T> y) => backend.Set(target, new(a, x, b, y));

        public void Copy(Field<T> source, Field<T> target) => backend.Set(target, new(1, source));

        /// <summary>target += a·x.</summary>
        public void Add(Field<T> target, double a, Field<T> x) => backend.Set(target, new(1, target, a, x));

        /// <summary>target += shift, in every sample.</summary>
        public void Shift(Field<T> target, double shift) =>
            backend.Run(Grid.Flat(target.Length), new Affine<T>(target, target, T.One, T.CreateTruncating(shift)));

        /// <summary>target = x·y, sample by sample.</summary>
        public void Multiply(Field<T> target, Field<T> x, Field<T> y) =>
            backend.Run(Grid.Flat(target.Length), new Product<T>(target, x, y));

        /// <summary>‖x‖, ‖y‖, ‖x − y‖ and ⟨x, y⟩.</summary>
        public InnerProducts Compare(Field<T> x, Field<T> y) =>
            Products<T>.Read(backend.Sum(Grid.Flat(x.Length), new Products<T>(x, y)));

        /// <summary>The same, to be asked for later, as with <see cref="Backend{T}.Post"/>.</summary>
        public Func<InnerProducts> PostCompare(Field<T> x, Field<T> y)
        {
            var sums = backend.Post(Grid.Flat(x.Length), new Products<T>(x, y));
            return () => Products<T>.Read(sums());
        }

        /// <summary>factor·‖x‖, likewise.</summary>
        public Func<double> PostNorm(Field<T> x, double factor = 1)
        {
            var products = backend.PostCompare(x, x);
            return () => factor * products().First;
        }

        public double Dot(Field<T> x, Field<T> y) => backend.Compare(x, y).Dot;

        public double Norm(Field<T> x) => backend.Compare(x, x).First;

        /// <summary>The largest absolute value.</summary>
        public double Peak(Field<T> x) => backend.Sum(Grid.Flat(x.Length), new Products<T>(x, x)).Peak;

        public Field<T> Clone(Field<T> source)
        {
            var copy = backend.Allocate(source.Length);
            backend.Copy(source, copy);
            return copy;
        }

        /// <summary>A field with these values, rounded to its precision.</summary>
        public Field<T> Store(ReadOnlySpan<double> values)
        {
            var target = backend.Allocate(values.Length);
            backend.Write(values, target);
            return target;
        }

        public void Write(ReadOnlySpan<double> values, Field<T> target) => backend.Upload(Precision<T>.Narrow(values), target);

        /// <summary>Writes rows one after another, a few at a time. A <see cref="Ledger{T}"/> asks for none.</summary>
        public void WriteRows(IEnumerable<double[]> rows, Field<T> target)
        {
            List<T> batch = [];
            long written = 0;
            foreach (double[] row in backend is Ledger<T> ? [] : rows)
            {
                CollectionsMarshal.SetCount(batch, batch.Count + row.Length);
                TensorPrimitives.ConvertTruncating<double, T>(row, CollectionsMarshal.AsSpan(batch)[^row.Length..]);
                if (batch.Count >= 1 << 13 || written + batch.Count == target.Length)
                {
                    backend.Upload(CollectionsMarshal.AsSpan(batch), target.Slice(written, batch.Count));
                    written += batch.Count;
                    batch.Clear();
                }
            }
        }

        public double[] Read(Field<T> source)
        {
            var values = new T[source.Length];
            backend.Download(source, values);
            return values as double[] ?? Precision<T>.Widen(values);
        }

        /// <summary>The same white noise at every call, for probing an operator.</summary>
        public Field<T> Noise(long length)
        {
            var random = new Random(1);
            var (field, values) = (backend.Allocate(length), new T[backend is Ledger<T> ? 0 : length]);
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = T.CreateTruncating(random.NextDouble() - 0.5);
            }
            backend.Upload(values, field);
            return field;
        }
    }

    private readonly struct Assign<T>(Field<T> target, Mix<T> value) : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) => site.Store(target, 0, value.Value<V, S>(ref site, 0));
    }

    private readonly struct Product<T>(Field<T> target, Field<T> x, Field<T> y) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site) => site.Store(target, 0, site.Load(x) * site.Load(y));
    }

    private readonly struct Products<T>(Field<T> first, Field<T> second) : IKernel<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private const int First = 0, Second = 1, Distance = 2, Dot = 3;

        public static InnerProducts Read(Sums sums) =>
            new(Math.Sqrt(sums[First]), Math.Sqrt(sums[Second]), Math.Sqrt(sums[Distance]), sums[Dot]);

        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            V x = site.Load(first), y = site.Load(second);
            site.Add(First, x * x);
            site.Add(Second, y * y);
            site.Add(Distance, (x - y) * (x - y));
            site.Add(Dot, x * y);
            site.Raise(V.Abs(x));
        }
    }
}
