namespace GpuAdmm.Kernels;

/// <summary>
/// All that local steps keep: the data f, the image u, the vector field p, and the pixel weights c, which are an image or
/// empty. Each component of p is 0 at the last index of its axis, and the steps keep it so.
/// </summary>
internal readonly record struct LocalState<T>(Field<T> F, Field<T> U, Field<T> P, Field<T> PixelWeights) where T : unmanaged;

/// <summary>The pace of step k is First + Rise·k. A drag β above ½ keeps the steps stable at any pace.</summary>
internal readonly record struct Pacing(double First, double Rise, double Drag)
{
    public double Pace(int step) => First + Rise * step;
}

/// <summary>The numbers that every <see cref="LocalStep{T, V, TNorm, TGeneral}"/> of one solve shares.</summary>
internal readonly struct LocalModel<T>(
    Grid grid, Spacing spacing, Pacing pacing, double weight, double threshold, double lower, double upper)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T FirstPace = Of(pacing.First), PaceRise = Of(pacing.Rise), Drag = Of(pacing.Drag);
    public readonly T PerX = Of(1 / spacing.X), PerY = Of(1 / spacing.Y), PerZ = Of(1 / spacing.Z);
    public readonly T Compliance = Of(1 / spacing.Stiffness(grid));
    public readonly T Weight = Of(weight), Softness = Of(threshold / weight), Lower = Of(lower), Upper = Of(upper);
    public readonly T Tiny = Of(typeof(T) == typeof(float) ? 1e-37 : 1e-300);

    private static T Of(double value) => T.CreateTruncating(value);
}

/// <summary>The numbers that change from step to step.</summary>
internal readonly struct Pace<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>σ where c is 1; 1 / (s + β); σδ/w; and 1 / (1 + σδ/w).</summary>
    public readonly T Sigma, Gain, Give, Kept;

    public Pace(in LocalModel<T> model, int step)
    {
        T pace = model.FirstPace + model.PaceRise * T.CreateTruncating(step);
        Sigma = pace * model.Compliance;
        Gain = T.One / (pace + model.Drag);
        Give = Sigma * model.Softness;
        Kept = T.One / (T.One + Give);
    }
}
