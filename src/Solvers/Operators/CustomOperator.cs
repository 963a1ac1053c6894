using System.Numerics.Tensors;

namespace GpuAdmm.Splitting;

/// <summary>A user's operator over spans.</summary>
internal sealed class CustomOperator(
    int rows, int columns, Action<ReadOnlySpan<double>, Span<double>> apply, Action<ReadOnlySpan<double>, Span<double>> adjoint,
    double? normBound) : Operator(rows, columns)
{
    internal override BoundOperator<T> Bind<T>(Backend<T> backend)
    {
        if (backend is Ledger<T>)
        {
            return new Delegated<T>(this, backend, (_, _) => { }, (_, _) => { });
        }
        RequireAdjoint();
        Action<Field<T>, Field<T>> OnHost(Action<ReadOnlySpan<double>, Span<double>> product) =>
            (from, to) => backend.Write(Call(product, backend.Read(from), to.Length), to);
        return new Delegated<T>(this, backend, OnHost(apply), OnHost(adjoint));
    }

    private protected override double BoundNorm() => normBound ?? base.BoundNorm();

    private static double[] Call(Action<ReadOnlySpan<double>, Span<double>> product, double[] argument, long length)
    {
        var result = new double[length];
        product(argument, result);
        return result;
    }

    // A wrong adjoint converges to a wrong answer without any sign. The tolerance lets the user compute in single precision.
    private void RequireAdjoint()
    {
        var random = new Random(1);
        double[] x = [.. Enumerable.Range(0, Columns).Select(_ => random.NextDouble() - 0.5)], image = Call(apply, x, Rows);
        double forward = TensorPrimitives.Dot<double>(image, image);
        double backward = TensorPrimitives.Dot<double>(x, Call(adjoint, image, Columns));
        Require.That(Math.Abs(forward - backward) <= 1e-5 * forward, nameof(adjoint),
            $"The adjoint does not belong to the operator: for y = Kx, <Kx, y> is {forward:g6} but <x, K'y> is {backward:g6}.");
    }
}
