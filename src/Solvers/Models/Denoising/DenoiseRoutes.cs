namespace GpuAdmm.Solvers;

/// <summary>Which solvers can take a denoising's options.</summary>
internal static class DenoiseRoutes
{
    extension(RestoreOptions options)
    {
        /// <summary>The total variation that the rules for weights take the regulariser for.</summary>
        public Variation NearestVariation => Regulariser.Of(options.Regularizer).Variation ?? new();
    }

    extension(DenoiseOptions options)
    {
        /// <summary>Whether this is the ROF model and one of the four algorithms, which have kernels of their own.</summary>
        public bool IsFused => options.Algorithm <= Algorithm.Swapped && options.Noise == Noise.Gaussian
            && Regulariser.Of(options.Regularizer).Variation is { IsSmoothed: false } && options.PixelWeights.IsEmpty
            && double.IsInfinity(options.LowerBound) && double.IsInfinity(options.UpperBound);

        /// <summary>Whether the route is left to the solver, and the model is one that local steps take.</summary>
        public bool IsAutomatic => options.LeavesRouteOpen && options.Noise == Noise.Gaussian
            && Regulariser.Of(options.Regularizer).Variation is not null && !options.PixelWeights.Span.Contains(0.0);

        /// <summary>Whether the solve starts in a <see cref="DenoisePlan{T}"/>.</summary>
        public bool HasPlan => options.IsFused || options.IsAutomatic;
    }

    extension(PlanKey)
    {
        public static PlanKey Of(Device device, Shape shape, DenoiseOptions options) => new(
            device, shape, options.IsAutomatic ? null : options.Algorithm, options.NearestVariation, options.SeparateChannels,
            Spacing.Of(options.Spacing), options.IsFused);
    }
}
