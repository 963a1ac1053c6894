namespace GpuAdmm;

/// <summary>
/// The options of constrained total variation. The data are met exactly, so there is no weight, noise level or pixel weight,
/// and giving one is refused.
/// </summary>
public sealed record ConstrainedOptions : RestoreOptions
{
    /// <summary>
    /// <see cref="Method.Admm"/>, the default, or <see cref="Method.BregmanOperatorSplitting"/>, which takes more steps but
    /// applies the operator only once each way in each, and also solves TGV.
    /// </summary>
    public Method Method
    {
        get;
        init => field = value is Method.Admm or Method.BregmanOperatorSplitting ? value
            : throw new ArgumentOutOfRangeException(
                nameof(Method), $"Method must be Admm or BregmanOperatorSplitting, but is {value}.");
    } = Method.Admm;

    internal override bool IsOfPicture => false;
}
