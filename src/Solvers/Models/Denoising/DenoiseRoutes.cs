namespace GpuAdmm.Solvers;

/// <summary>Which solvers can take a denoising's options.</summary>
internal static class DenoiseRoutes
{
    extension(DenoiseOptions options)
    {
        /// <summary>The fused denoisers' name for the regulariser, if they take it.</summary>
        public Variation? Variation => Regulariser.Of(options.Regularizer).Variation;

        /// <summary>Whether the data term is a plain sum of squares and the algorithm is ADMM, with kernels of its own.</summary>
        public bool IsPlain => options.Algorithm <= Algorithm.Swapped && options.Noise == Noise.Gaussian
            && options.Variation is { IsSmoothed: false } && options.PixelWeights.IsEmpty && !options.ChooseTimeStep
            && double.IsInfinity(options.LowerBound) && double.IsInfinity(options.UpperBound);

        /// <summary>
        /// Whether it is also the ROF model, which each of the four algorithms takes, in steps and in blocks too.
        /// </summary>
        public bool IsFused => options.IsPlain && options.Variation is { IsSecondOrder: false };

        /// <summary>Whether the route is left to the solver, and the model is one that local steps take.</summary>
        public bool IsAutomatic => options.LeavesRouteOpen && !options.ChooseTimeStep && options.Noise == Noise.Gaussian
            && options.Variation is { IsSecondOrder: false } && !options.PixelWeights.Span.Contains(0.0);

        /// <summary>Whether the solve starts in a <see cref="DenoisePlan{T}"/>.</summary>
        public bool HasPlan => options.IsPlain || options.IsAutomatic;
    }

    extension(PlanKey)
    {
        public static PlanKey Of(Device device, Shape shape, DenoiseOptions options) => new(
            device, shape, options.IsAutomatic ? null : options.Algorithm, options.Variation ?? new(), options.SeparateChannels,
            Spacing.Of(options.Spacing), options.IsPlain);
    }
}
