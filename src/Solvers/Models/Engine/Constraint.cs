namespace GpuAdmm.Solvers;

/// <summary>Judges how far an image is from meeting Ku = f, and whether any image can.</summary>
internal sealed class Constraint<T>(Backend<T> backend, BoundOperator<T> k, Field<T> data)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Field<T> residual = backend.Allocate(k.Source.Rows), slope = backend.Allocate(k.Source.Columns);

    public Measurement Amend(Measurement now, Field<T> image)
    {
        k.Apply(image, residual);
        var apart = backend.Compare(data, residual);
        backend.Add(residual, -1, data);
        k.Adjoint(residual, slope);
        double violation = apart.Distance / (apart.First > 0 ? apart.First : 1);
        // With r = Ku − f, no solution lies nearer to u than ‖r‖² / ‖Kᵀr‖.
        double nearest = apart.Distance * apart.Distance / backend.Norm(slope);
        double reach = Math.Max(backend.Norm(image), apart.Distance);
        bool hopeless = violation > Math.Sqrt(Precision<T>.Epsilon) && nearest > (Precision<T>.IsDouble ? 1e5 : 1e3) * reach;
        return now with { Error = Math.Max(now.Error, violation), Verdict = hopeless ? Status.Infeasible : null };
    }
}
