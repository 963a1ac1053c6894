namespace GpuAdmm.Solvers.Models;

internal static class ModelWeights
{
    public static WeightChoice ForDenoising<T>(Observation<T> observation, RestoreOptions options, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T> => Choose(observation, options, Grain<T>.Of(observation), sigma => 0.7 * sigma);

    public static WeightChoice Choose<T>(Observation<T> observation, RestoreOptions options, Grain<T> grain, Func<double, double> gaussian)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        options.Weight is { } given ? new(given, null) : new(gaussian(grain.Sigma()) * observation.Scale, grain.Sigma() * observation.Scale);
}
