namespace GpuAdmm.Splitting;

/// <summary>
/// The duality gap of w‖x‖₁ + g(Ax). The loss's multiplier p, shrunk until ‖Aᵀp‖∞ ≤ w, is a dual point. On its domain
/// g*(p) = ⟨p, b⟩ for the L1 and hinge losses, and the squared loss adds ½‖p‖².
/// </summary>
internal sealed class SparseGap<T>(Composite<T> problem, double[] data, double weight)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend = problem.Backend;
    private readonly Term<T> loss = problem.Terms[0];
    private readonly Field<T> b = problem.Backend.Store(data), image = problem.Terms[0].Allocate();

    public double[] Data => data;

    public double Weight => weight;

    /// <summary>Aᵀp at the last measurement, before p was shrunk.</summary>
    public Field<T> Correlations { get; } = problem.Backend.Allocate(problem.X.Length);

    /// <summary>
    /// Basis pursuit, with f the affine set. Its multiplier p is some Aᵀv, and ⟨v, b⟩ = ⟨p, x⟩ at every feasible x.
    /// </summary>
    public static Measurement OfPursuit(Composite<T> problem)
    {
        var (backend, x, p) = (problem.Backend, problem.Solution, problem.F.Multiplier);
        double objective = problem.Terms[0].Function.Value(x);
        return Measurement.OfGap(objective, objective + backend.Dot(p, x) / Math.Max(1, backend.Peak(p)));
    }

    public Measurement Measure()
    {
        if (loss.Role == Role.Folded)
        {
            UseResidual();
        }
        return Measure(problem.Solution);
    }

    /// <summary>Makes Ax − b the squared loss's multiplier.</summary>
    public void UseResidual()
    {
        loss.Map.Apply(problem.X, image);
        backend.Set(loss.Multiplier, 1, image, -1, b);
    }

    /// <summary>The gap between this x and the loss's multiplier.</summary>
    public Measurement Measure(Field<T> x)
    {
        loss.Map.Apply(x, image);
        double objective = problem.F.Function.Value(x) + loss.Function.Value(image);
        var p = loss.Multiplier;
        loss.Map.Adjoint(p, Correlations);
        double shrink = weight / Math.Max(weight, backend.Peak(Correlations));
        var products = backend.Compare(p, b);
        double conjugate = shrink * products.Dot
            + (loss.Function.Quadratic is null ? 0 : Math.Pow(shrink * products.First, 2) / 2);
        return Measurement.OfGap(objective, objective + conjugate);
    }
}
