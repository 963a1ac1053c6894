namespace GpuAdmm.Splitting;

/// <summary>A user's function over spans.</summary>
internal sealed class CustomFunction(Func<ReadOnlySpan<double>, double> value, Action<Span<double>, double> prox) : Function
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        new Bound<T>(backend, value, prox) { Finiteness = Finiteness.AtProx };

    private sealed class Bound<T>(Backend<T> backend, Func<ReadOnlySpan<double>, double> value, Action<Span<double>, double> prox)
        : BoundFunction<T>(backend) where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override double Value(Field<T> x) => value(Backend.Read(x));

        public override void Prox(Field<T> t, double step)
        {
            double[] y = Backend.Read(t);
            prox(y, step);
            Backend.Write(y, t);
        }
    }
}
