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
/// speak of the sinogram; bounds and spacing speak of one slice of the image.
/// </summary>
public sealed record ReconstructOptions : RestoreOptions
{
    /// <summary>The method; near-circulant splitting by default.</summary>
    public ReconstructionMethod Method { get; init => field = Require.Defined(value); }

    internal override bool IsOfPicture => false;
}
