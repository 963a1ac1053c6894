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
    /// <summary>Set if a fused denoiser takes it.</summary>
    public virtual Variation? Variation => null;

    /// <summary>The regulariser whose automatic weight it takes, if it has no search of its own.</summary>
    public virtual Regularizer? WeighsLike => null;

    /// <summary>
    /// How far beyond the data's range, in multiples of that range, a directly seen image is allowed. The box gives a duality
    /// gap. It is 0 if clipping never raises the regulariser, so that the box costs nothing; and null if there is no box and no
    /// gap.
    /// </summary>
    public virtual double? Overshoot => null;

    public static Regulariser Of(Regularizer kind) => kind switch
    {
        Regularizer.Isotropic => new FirstOrder(new()),
        Regularizer.Anisotropic => new FirstOrder(new(IsAnisotropic: true)),
        Regularizer.Huber => new FirstOrder(new(IsSmoothed: true)),
        Regularizer.Tgv => new GeneralisedVariation(),
        Regularizer.Hessian => new SecondOrder(),
        // Until it is chosen, the candidate that takes the most memory stands in.
        Regularizer.Auto => new GeneralisedVariation(),
        _ => throw new NotSupportedException($"The regulariser {kind} has no implementation."),
    };

    /// <summary>
    /// The weight that smooths as 1 does with isotropic total variation on a grey image of unit spacing. It goes against the
    /// regulariser's norm of white noise, and with a power of the number of coupled channels.
    /// </summary>
    public virtual double WeightScale(Grid grid, Spacing spacing, double channelPower) =>
        Math.Pow(grid.Channels, channelPower) * Math.Sqrt(2 / (spacing.Stiffness(grid) is > 0 and var stiffness ? stiffness : 1));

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
