namespace GpuAdmm;

/// <summary>What the blur saw beyond the frame.</summary>
public enum Boundary
{
    /// <summary>Nothing is assumed, as real photographs need: the margin that bled into the frame is solved for too.</summary>
    Unknown,

    /// <summary>The image mirrored about its edge, as in <c>scipy.ndimage.convolve(mode="reflect")</c>.</summary>
    Reflect,
}

/// <summary>The options of deblurring. The defaults need no tuning.</summary>
public sealed record DeblurOptions : RestoreOptions
{
    /// <summary>What the blur saw beyond the frame; unknown by default.</summary>
    public Boundary Boundary { get; init => field = Require.Defined(value); }
}
