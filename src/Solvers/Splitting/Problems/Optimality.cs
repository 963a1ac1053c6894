namespace GpuAdmm.Splitting;

/// <summary>
/// Judges the state of a problem, whichever method made it. Each pᵢ is a subgradient at yᵢ, so what is left of the optimality
/// conditions is Kᵢx = yᵢ and Σ Kᵢᵀpᵢ = 0.
/// </summary>
internal sealed class Optimality<T>(Composite<T> problem) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> backend = problem.Backend;
    private readonly Field<T> rows =
        problem.Backend.Allocate(problem.Terms.Append(problem.F).Max(term => term.Map.Source.Outputs));
    private readonly Field<T> force = problem.Backend.Allocate(problem.X.Length);
    private readonly Dictionary<Term<T>, Field<T>> outside = [];
    private double firstSize, lastPrimal = double.PositiveInfinity;

    /// <summary>Whether f is strongly convex and every gᵢ finite, so that each state has a finite duality gap.</summary>
    public bool HasGap { get; } = problem.F.Function.Quadratic?.Weight > 0
        && problem.Terms.All(term => term.Function.Finiteness == Finiteness.Everywhere);

    /// <summary>
    /// φ(x) = ½ Σ ρ·dist²(Kx, set) is convex, so no feasible point lies nearer to x than 2φ / ‖∇φ‖. Whether that is far beyond
    /// the problem's own size.
    /// </summary>
    public static bool IsOutOfReach(double twicePhi, double slope, double size) =>
        twicePhi > (Precision<T>.IsDouble ? 1e5 : 1e3) * size * slope;

    public Measurement Measure()
    {
        var now = HasGap ? Gap() : Residuals();
        double size = backend.Norm(problem.X);
        if (firstSize == 0)
        {
            // x may still be next to 0, so the multipliers have a say in the scale.
            firstSize = size + problem.Splits.Sum(term => backend.Norm(term.Multiplier) / (term.Penalty * Math.Sqrt(term.Gain)));
        }
        bool hasDiverged = !double.IsFinite(size) || double.IsNaN(now.Error) || size > 1e12 * firstSize;
        return hasDiverged ? now with { Verdict = Status.Diverged } : now;
    }

    // G = Σ [g(Kx) − g(y) − ⟨p, Kx − y⟩] + ½w‖x − c + Σ Kᵀp / w‖², as g*(p) = ⟨p, y⟩ − g(y).
    private Measurement Gap()
    {
        var (x, f) = (problem.Solution, problem.F.Function.Quadratic!.Value);
        double objective = problem.F.Function.Value(x), ofTerms = 0;
        backend.Clear(force);
        foreach (var term in problem.All.Where(term => term != problem.F))
        {
            var image = ImageOf(term, x);
            double value = term.Function.Value(image);
            objective += value;
            term.Map.AddAdjoint(term.Subgradient(image), force);
            if (term.Role == Role.Split)
            {
                backend.Add(image, -1, term.Split);
                ofTerms += value - term.Function.Value(term.Split) - backend.Dot(term.Multiplier, image);
            }
        }
        backend.Set(force, f.Minimiser(force));
        var apart = backend.Compare(x, force);
        double ofF = f.Weight / 2 * apart.Distance * apart.Distance;
        // An optimum of 0 is approached only to rounding, which no relative gap can see.
        double rounding = f.Weight * Math.Pow(4 * Precision<T>.Epsilon * apart.First, 2);
        return Measurement.OfGap(objective, Math.Max(ofTerms, 0) + ofF - rounding);
    }

    private Measurement Residuals()
    {
        double objective = 0, primal = 0, forces = 0, rounding = 0;
        backend.Clear(force);
        foreach (var term in problem.All)
        {
            var image = ImageOf(term, problem.Solution);
            objective += term.Function.Finiteness switch
            {
                Finiteness.Everywhere => term.Function.Value(image),
                Finiteness.AtProx => term.Function.Value(term.Split),
                _ => 0,
            };
            var p = term.Subgradient(image);
            var (size, apart) = (backend.Norm(p), backend.Compare(image, term.Role == Role.Split ? term.Split : image));
            double weight = term.Role == Role.Folded ? term.Function.Quadratic!.Value.Weight : term.Penalty;
            // The multiplier gives each residual a scale where the others vanish at the optimum.
            primal = Math.Max(primal, Ratio(apart.Distance, Math.Max(Math.Max(apart.First, apart.Second), 0.01 * size / weight)));
            term.Map.Adjoint(p, problem.Work);
            backend.Add(force, 1, problem.Work);
            forces = Math.Max(forces, Math.Max(backend.Norm(problem.Work), 0.01 * Math.Sqrt(term.Gain) * size));
            rounding += 2 * Precision<T>.Epsilon * weight * Math.Sqrt(term.Gain) * apart.First;
        }
        double dual = Ratio(Math.Max(backend.Norm(force) - rounding, 0), forces);
        bool isStuck = primal > 0.9 * lastPrimal && primal > Math.Sqrt(Precision<T>.Epsilon);
        lastPrimal = primal;
        return new(objective, Math.Max(primal, dual), IsGap: false,
            Verdict: isStuck && IsInfeasible() ? Status.Infeasible : null);
    }

    private bool IsInfeasible()
    {
        double twice = 0, stiffness = 0;
        backend.Clear(force);
        foreach (var term in problem.Splits.Where(term => term.Function.Domain is not null))
        {
            var nearest = ImageOf(term, problem.X);
            term.Function.Domain!.Prox(nearest, 1);
            var away = outside[term] = outside.TryGetValue(term, out var kept) ? kept : term.Allocate();
            term.Map.Apply(problem.X, away);
            backend.Set(away, term.Penalty, away, -term.Penalty, nearest);
            twice += Math.Pow(backend.Norm(away), 2) / term.Penalty;
            stiffness += term.Penalty * term.Gain;
            term.Map.AddAdjoint(away, force);
        }
        if (twice == 0)
        {
            return false;
        }
        if (problem.F is { Role: Role.Direct, Function.Domain: { } set })
        {
            // x is held inside f's set, so only the projected gradient counts.
            backend.Set(force, 1, problem.X, -1 / stiffness, force);
            set.Prox(force, 1);
            backend.Set(force, stiffness, problem.X, -stiffness, force);
        }
        return IsOutOfReach(twice, backend.Norm(force), Math.Max(backend.Norm(problem.X), Math.Sqrt(twice / stiffness)));
    }

    private static double Ratio(double residual, double scale) => residual == 0 ? 0 : residual / scale;

    private Field<T> ImageOf(Term<T> term, Field<T> x)
    {
        var image = rows.Slice(0, term.Map.Source.Outputs);
        term.Map.Apply(x, image);
        return image;
    }
}
