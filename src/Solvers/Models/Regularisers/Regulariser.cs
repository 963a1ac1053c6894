namespace GpuAdmm.Solvers;

/// <summary>Where and how strongly a regulariser acts, in the solver's units.</summary>
/// <param name="Grid">The image's grid.</param>
/// <param name="Spacing">Its spacing.</param>
/// <param name="Weight">The weight, above 0.</param>
/// <param name="Threshold">Huber's threshold, or 0.</param>
/// <param name="Penalty">The first penalty on the image's gradient, or 0 to leave all penalties to the method.</param>
internal readonly record struct Smoothing(Grid Grid, Spacing Spacing, double Weight, double Threshold, double Penalty);

/// <summary>
/// All that the models know of one regulariser. It states terms over x, which is the image followed by any unknowns of its own.
/// Its memory follows from those. The defaults claim nothing, so a new one is never certified or fused by accident.
/// </summary>
internal abstract class Regulariser
{
    /// <summary>Set if it is a total variation that the fused denoisers take.</summary>
    public virtual Variation? Variation => null;

    /// <summary>Whether clipping an image never raises it. Then denoising has a solution in the data's range.</summary>
    public virtual bool SurvivesClipping => false;

    public static Regulariser Of(Regularizer kind) => kind switch
    {
        Regularizer.Isotropic => new FirstOrder(new()),
        Regularizer.Anisotropic => new FirstOrder(new(IsAnisotropic: true)),
        Regularizer.Huber => new FirstOrder(new(IsSmoothed: true)),
        Regularizer.Tgv => new GeneralisedVariation(),
        _ => throw new NotSupportedException($"The regulariser {kind} has no implementation."),
    };

    /// <summary>The length of x.</summary>
    public virtual long Length(Grid grid) => grid.Samples;

    public abstract Term<T>[] Terms<T>(Backend<T> backend, Smoothing smoothing) where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>
    /// The metric for the image's other operators followed by these terms, from a way to majorise operators on the image.
    /// </summary>
    public virtual LinearSolver<T> Metric<T>(
        Backend<T> backend, Smoothing smoothing, BoundOperator<T>[] others, Term<T>[] terms,
        Func<NormalMatrix<T>, LinearSolver<T>> majorise) where T : unmanaged, IFloatingPointIeee754<T> =>
        majorise(new(backend, [.. others, .. terms.Select(term => term.Map)], smoothing.Grid.Samples));
}
