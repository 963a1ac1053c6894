namespace GpuAdmm.Splitting;

/// <summary>The indicator of ‖x − c‖ ≤ r.</summary>
internal sealed class BallFunction(double radius, double[]? center) : Function([center])
{
    internal override BoundFunction<T> Bind<T>(Backend<T> backend) =>
        new Bound<T>(backend, radius, Store(backend, center)) { Finiteness = Finiteness.Indicator };

    private sealed class Bound<T>(Backend<T> backend, double radius, Field<T> center) : BoundFunction<T>(backend)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // A projected point may lie outside by its rounding.
        public override double Value(Field<T> x) =>
            Distance(x) <= radius + 16 * Precision<T>.Epsilon * (radius + Backend.Norm(x)) ? 0 : double.PositiveInfinity;

        public override void Prox(Field<T> t, double step)
        {
            double kept = radius / Distance(t);
            if (kept < 1)
            {
                Backend.Set(t, center.Length == 0 ? new(kept, t) : new(kept, t, 1 - kept, center));
            }
        }

        private double Distance(Field<T> x) => center.Length == 0 ? Backend.Norm(x) : Backend.Compare(x, center).Distance;
    }
}
