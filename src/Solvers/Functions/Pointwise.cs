namespace GpuAdmm.Splitting;

/// <summary>The functions that are sums over sites, from parameters that are already on a back end.</summary>
internal static class Pointwise<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public static BoundFunction<T> SquaredL2(Backend<T> backend, Coefficient<T> weight, Field<T> center = default) =>
        new Fused<Separable<T, Square<T>>>(backend, new(new(weight, center)))
        {
            Quadratic = weight.IsConstant ? new(double.CreateTruncating(weight.Constant), center) : null,
        };

    public static BoundFunction<T> Zero(Backend<T> backend) => SquaredL2(backend, 0);

    public static BoundFunction<T> L1(Backend<T> backend, Coefficient<T> weight, Field<T> center = default) =>
        Sum(backend, new Absolute<T>(weight, center));

    public static BoundFunction<T> Hinge(Backend<T> backend, Coefficient<T> weight, Coefficient<T> labels) =>
        Sum(backend, new Hinge<T>(weight, labels));

    public static BoundFunction<T> KullbackLeibler(Backend<T> backend, Coefficient<T> weight, Field<T> counts) =>
        new Fused<Separable<T, KullbackLeibler<T>>>(backend, new(new(weight, counts)))
        {
            Finiteness = Finiteness.AtProx,
            Domain = Box(backend, 0, double.PositiveInfinity),
        };

    public static BoundFunction<T> Box(Backend<T> backend, Coefficient<T> lower, Coefficient<T> upper) =>
        Sum(backend, new Interval<T>(lower, upper), Finiteness.Indicator);

    /// <summary>The vector is cut into as many equal planes as a group has components. A threshold of 0 gives L2,1.</summary>
    public static BoundFunction<T> Groups(
        Backend<T> backend, double weight, int components, double threshold = 0, Field<T> center = default)
    {
        var (w, delta) = (T.CreateTruncating(weight), T.CreateTruncating(threshold));
        return w == T.Zero ? Zero(backend)
            : delta == T.Zero ? new Fused<Radial<T, Cone<T>>>(backend, new(new(w), center), components)
            : new Fused<Radial<T, Huber<T>>>(backend, new(new(weight, threshold), center), components);
    }

    public static BoundFunction<T> Sum<TScalar>(Backend<T> backend, TScalar scalar, Finiteness finiteness = Finiteness.Everywhere)
        where TScalar : unmanaged, IScalarProximal<T> =>
        new Fused<Separable<T, TScalar>>(backend, new(scalar)) { Finiteness = finiteness };

    /// <summary>Any <see cref="IProximal{T}"/>, with a method's whole update fused into its proximal map.</summary>
    public sealed class Fused<TMap>(Backend<T> backend, TMap map, int components = 1) : BoundFunction<T>(backend)
        where TMap : unmanaged, IProximal<T>
    {
        private Field<T>? unused;

        public override double Value(Field<T> x)
        {
            var sums = Backend.Sum(GridOf(x), new Evaluate(map, x));
            return sums.Peak > 0 ? double.PositiveInfinity : sums[Evaluate.Total];
        }

        // Few methods want the map alone, and a kernel of its own would cost more to compile than the extra store does.
        public override void Prox(Field<T> t, double step) =>
            Apply(new(new(1, t), 1 / step, t, unused ??= Backend.Allocate(t.Length)));

        public override void Apply(in Update<T> update) => Backend.Run(GridOf(update.Argument.First), new Pass(map, update));

        private Grid GridOf(Field<T> x) => Grid.Flat(x.Length / components) with { Channels = components };

        private readonly struct Pass(TMap map, Update<T> update) : IKernel<T>
        {
            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site) => map.Prox(ref site, update.Argument, update, V.Of(update.Step));
        }

        private readonly struct Evaluate(TMap map, Field<T> x) : IKernel<T>
        {
            public const int Total = 0;

            [MethodImpl(AggressiveInlining)]
            void IKernel<T>.Apply<V, S>(ref S site) => site.Add(Total, map.Value<V, S>(ref site, x));
        }
    }
}
