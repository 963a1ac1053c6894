namespace GpuAdmm.Splitting;

// What the factories of Function return for the sums over sites: data on the host, until a solve binds it.

internal sealed class SquaredFunction(double weight, double[]? center) : Function([center])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        Pointwise<T>.SquaredL2(backend, weight, Store(backend, center));
}

internal sealed class AbsoluteFunction(double weight, double[]? center) : Function([center])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) => Pointwise<T>.L1(backend, weight, Store(backend, center));
}

internal sealed class GroupFunction(double weight, double threshold, double[]? center) : Function([center])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        Pointwise<T>.Groups(backend, weight, Components, threshold, Store(backend, center));
}

internal sealed class HingeFunction(double weight, double[] labels) : Function([labels])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) => Pointwise<T>.Hinge(backend, weight, backend.Store(labels));
}

internal sealed class DivergenceFunction(double weight, double[] counts) : Function([counts])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        Pointwise<T>.KullbackLeibler(backend, weight, backend.Store(counts));
}

internal sealed class IntervalFunction(double lower, double upper) : Function
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) => Pointwise<T>.Box(backend, lower, upper);
}

internal sealed class BoxFunction(double[] lower, double[] upper) : Function([lower])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        Pointwise<T>.Box(backend, backend.Store(lower), backend.Store(upper));
}
