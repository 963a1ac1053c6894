using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

internal sealed class Identity(long length) : Operator(length, length)
{
    internal override bool HasOneSign => true;

    internal override double? Tightness => 1;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend);

    private protected override double BoundNorm() => 1;

    private sealed class Bound<T>(Operator source, Backend<T> backend) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Apply(Field<T> x, Field<T> y) => Backend.Copy(x, y);

        public override void Adjoint(Field<T> y, Field<T> x) => Backend.Copy(y, x);

        public override void AddAdjoint(Field<T> y, Field<T> x) => Backend.Add(x, 1, y);
    }
}

internal sealed class Diagonal(double[] factors) : Operator(factors.Length, factors.Length)
{
    internal override bool HasOneSign => factors.Min() >= 0;

    internal override BoundOperator<T> Bind<T>(Backend<T> backend) => new Bound<T>(this, backend, backend.Store(factors));

    private protected override double BoundNorm() => Math.Abs(TensorPrimitives.MaxMagnitude<double>(factors));

    private sealed class Bound<T>(Operator source, Backend<T> backend, Field<T> factors) : BoundOperator<T>(source, backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Apply(Field<T> x, Field<T> y) => Backend.Multiply(y, factors, x);

        public override void Adjoint(Field<T> y, Field<T> x) => Apply(y, x);
    }
}
