namespace GpuAdmm;

/// <summary>The method that reconstructs. All three reach the same optimum.</summary>
public enum ReconstructionMethod
{
    /// <summary>
    /// Near-circulant splitting, which undoes the projector's 1/|frequency| response at every step. The fastest.
    /// </summary>
    NearCirculant,

    /// <summary>The primal-dual hybrid gradient method.</summary>
    Pdhg,

    /// <summary>Linearised ADMM (LALM).</summary>
    Linearized,
}

/// <summary>
/// The options of tomographic reconstruction. <see cref="RestoreOptions.PixelWeights"/> and <see cref="RestoreOptions.Sigma"/>
/// speak of the sinogram; bounds and spacing speak of one slice of the image, or of all if they are coupled.
/// </summary>
public sealed record ReconstructOptions : RestoreOptions
{
    /// <summary>The method; near-circulant splitting by default.</summary>
    public ReconstructionMethod Method { get; init => field = Require.Defined(value); }

    /// <summary>Whether the regulariser runs across a stack's slices too. They are then solved together.</summary>
    public bool CoupleSlices { get; init; }

    /// <summary>
    /// The width in pixels of the field to solve for, of which the image is the middle. Null, the default, widens it by up to
    /// twice if the object is wider than the detector. 0 keeps it to the image.
    /// </summary>
    public int? Field { get; init => field = value is { } width ? (int)Require.NotNegative(width) : null; }

    /// <summary>Whether NaN in the sinogram marks a missing reading, as it does after <see cref="Sinogram"/>'s steps.</summary>
    public bool NaNIsMissing { get; init; }

    internal override bool IsOfPicture => false;
}
