namespace GpuAdmm.Solvers;

/// <summary>
/// Minimises Σ gᵢ(Bᵢx) by relaxed ADMM in its primal-dual form (Yan and Yin, algorithm 4), with a metric M ⪰ Σ ρᵢBᵢᵀBᵢ in
/// place of the exact solve, which is near-circulant splitting (Fessler, equation 7.20):
/// <code>
/// p̃ᵢ = prox of ρᵢgᵢ* at pᵢ + ρᵢBᵢx;   x −= λ·M⁻¹ Σ Bᵢᵀ(2p̃ᵢ − pᵢ);   pᵢ += λ(p̃ᵢ − pᵢ)
/// </code>
/// </summary>
internal sealed class ModelIteration<T> : IIteration where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double WindowGrowth = 1.3, Leeway = 1e5;

    private readonly Backend<T> backend;
    private readonly Model<T> model;
    private readonly ModelTerm<T>[] terms;
    private readonly Field<T> x, feasible;
    private readonly Trail<T> trail;
    private readonly Restarts<T>? restarts;
    private readonly double[] wanted;
    private (double Image, double Ramps) travelled;
    private int steps, checkpoint;

    public ModelIteration(Backend<T> backend, Model<T> model, Action<Field<T>> start)
    {
        (this.backend, this.model) = (backend, model);
        terms = [.. model.Roughness.Terms, .. new[] { model.Sensed, model.Direct }.OfType<ModelTerm<T>>()];
        (x, trail, wanted) =
            (backend.Allocate(model.Roughness.Length), new(backend, model.Roughness.Length), new double[terms.Length]);
        feasible = model.Direct is null ? x : backend.Allocate(x.Length);
        restarts = model.IsLinear ? new(backend, [x, .. terms.Select(term => term.Multiplier)]) : null;
        start(model.Roughness.Image(x));
        trail.Advance(x);
    }

    /// <summary>The image that was last measured.</summary>
    public Field<T> Result => model.Roughness.Image(feasible);

    public void Step()
    {
        foreach (var term in terms)
        {
            term.Ascend(x, Stride<T>.Step(model.Relaxation));
        }
        var stiffness = new Stiffness(model.Direct?.Penalty ?? 0, model.Sensed?.Penalty ?? 0, model.Roughness.Stiffness);
        model.Metric.Move(model.Roughness.Image(x), model.Roughness.PullOnImage(model.Force).Times(-model.Relaxation), stiffness);
        model.Roughness.MoveRamps(x, model.Relaxation);
        steps++;
    }

    public Measurement Measure()
    {
        restarts?.Record();
        double factor = steps >= WindowGrowth * checkpoint ? Checkpoint() : 1;
        if (model.Direct is not null)
        {
            backend.Copy(x, feasible);
            model.Direct.Constrain(x, feasible);
        }
        Sums sums = default;
        foreach (var term in model.Roughness.Terms)
        {
            sums += term.Ascend(feasible, Stride<T>.Measure);
        }
        var now = model.IsCertified ? ByGap(sums) : ByResiduals(sums);
        return (model.Constraint?.Amend(now, Result) ?? now) with { PenaltyFactor = factor };
    }

    /// <summary>Each penalty goes as far towards its balance as the driver lets the one that has farthest to go.</summary>
    public void ScalePenalty(double factor)
    {
        for (int i = 0; i < terms.Length; i++)
        {
            terms[i].Penalty *= Math.Clamp(wanted[i], 1 / factor, factor);
        }
    }

    // The dual objective at p̃ is −R*(p̃) − h*(−Dᵀp̃), so the gap is the sum of the two terms' Fenchel gaps.
    private Measurement ByGap(Sums roughness)
    {
        var data = backend.Sum(model.Grid, new DataGap(feasible, model.Roughness.PullOnImage(default), model.Direct!.Loss));
        return Measurement.OfGap(roughness.A + data.A, Math.Max(roughness.B, 0) + Math.Max(data.B, 0));
    }

    // The excess objective is at most the Fenchel gaps plus ⟨Σ Bᵀp̃, x − x*⟩. Nothing bounds x − x*, so the distance that x
    // came between the last two checkpoints stands in for it.
    private Measurement ByResiduals(Sums roughness)
    {
        var sensed = model.Sensed?.Ascend(feasible, Stride<T>.Measure) ?? default;
        var direct = model.Direct?.Ascend(feasible, Stride<T>.Measure) ?? default;
        var pull = model.Roughness.PullOnImage(model.Force);
        double imageResidual = Math.Sqrt(backend.Sum(model.Grid, new Push<T>(pull, model.Force, T.Zero)).A);
        double dual = imageResidual * travelled.Image + model.Roughness.RampResidual() * travelled.Ramps;
        double objective = roughness.A + sensed.A + direct.A;
        double primal = Math.Abs(roughness.B) + Math.Abs(sensed.B) + Math.Abs(direct.B);
        return new(objective, (primal + dual) / Math.Max(objective, model.LeastObjective), IsGap: false);
    }

    // As in PDLP (Applegate and others), a penalty is right when its multiplier and its term have come equally far, over a
    // window that grows with the solve. The term is measured as the metric sees it, which matters where the metric is loose.
    private double Checkpoint()
    {
        checkpoint = steps;
        restarts?.Restart();
        // A linear programme's terms stop moving before its multipliers do, and a penalty that followed would magnify rounding.
        double rise = model.IsLinear ? 20 : Leeway;
        trail.Advance(x, travel =>
        {
            travelled = (Norm(model.Roughness.Image(travel)), Norm(model.Roughness.Ramps(travel)));
            for (int i = 0; i < terms.Length; i++)
            {
                var (term, image) = (terms[i], model.Roughness.Image(travel));
                double? inMetric = term == model.Sensed ? model.Metric.OperatorNorm(image, model.Force)
                    : i == 0 ? model.Metric.GradientNorm(image) : null;
                double balanced = term == model.Sensed && model.FixedDataPenalty ? term.Penalty
                    : Math.Clamp(term.BalancedPenalty(travel, inMetric), term.FirstPenalty / Leeway, term.FirstPenalty * rise);
                wanted[i] = Math.Sqrt(balanced / term.Penalty);
            }
        });
        return wanted.Max(change => Math.Max(change, 1 / change));
    }

    private double Norm(Field<T> field) => field.Length == 0 ? 0 : backend.Norm(field);

    /// <summary>h(u), and h(u) + h*(−s) + ⟨s, u⟩ for s = Dᵀp̃.</summary>
    private readonly struct DataGap(Field<T> image, Pull<T> pull, Loss<T> loss) : IKernel<T>
    {
        [MethodImpl(AggressiveInlining)]
        void IKernel<T>.Apply<V, S>(ref S site)
        {
            for (int channel = 0; channel < site.Channels; channel++)
            {
                V u = site.Load(image, channel);
                V slope = pull.D.Adjoint<V, S, StoredFlux<T>>(ref site, new(pull.Flux), channel);
                V value = loss.Value(ref site, channel, u);
                site.Add(0, value);
                site.Add(1, loss.Gap(ref site, channel, u, value, slope));
            }
        }
    }
}
