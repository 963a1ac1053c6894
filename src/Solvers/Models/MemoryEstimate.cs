namespace GpuAdmm;

/// <summary>
/// The most bytes that a solve allocates, beyond the caller's own input and output. Each figure comes from running the solver's
/// own code on a back end that only counts. Of pixel weights it matters only that there are some, so one can stand for all.
/// </summary>
public static class MemoryEstimate
{
    /// <summary>For <see cref="TotalVariation.Denoise"/>. Local steps take less, until they hand over.</summary>
    public static long Denoise<T>(Shape shape, DenoiseOptions? options = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.NotEmpty(shape);
        options ??= new();
        if (ChosenDenoising.Takes(options))
        {
            // The Poisson model keeps its result apart until the light has been counted.
            return Denoise<T>(shape, options with { Weight = 1, ChooseTimeStep = false })
                + (options.Noise == Noise.Poisson ? shape.Length * Unsafe.SizeOf<T>() : 0);
        }
        long local = options.HasPlan
            ? DenoisePlan<T>.CountBytes(PlanKey.Of(Device.Cpu, shape, options), options.PixelWeights.IsEmpty ? 0 : 1) : 0;
        return options.IsPlain ? local : local + (options.IsAutomatic ? HeadStart<T>.Bytes(shape) : 0)
            + Of(ModelDenoising.State(Observation<T>.Blank(shape, options), options, new(1, null)));
    }

    /// <summary>For <see cref="TotalVariation.Deblur"/>.</summary>
    public static long Deblur<T>(Shape shape, PointSpread psf, DeblurOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(psf);
        return Deblur<T>(shape, Stencil.Of(psf.Samples, psf.Shape), psf.Shape, options);
    }

    /// <summary>The same from a kernel's extents alone, for one so large that it goes through the FFT.</summary>
    public static long DeblurByFft<T>(Shape shape, Shape psf, DeblurOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.NotEmpty(psf);
        return Deblur<T>(shape, Stencil.Blank(psf), psf, options) + psf.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>For <see cref="TotalVariation.Inpaint"/>.</summary>
    public static long Inpaint<T>(Shape shape, InpaintOptions? options = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.NotEmpty(shape);
        options ??= new();
        bool keeps = !(options.Weight > 0 || options.Denoise);
        var observation = Observation<T>.Blank(shape, keeps ? Fit.Exact : (Fit)options.Noise, isWeighted: true);
        return Of(new ImageModel<T>(observation, shape, options, new(1, null))) + (keeps ? shape.Length * Unsafe.SizeOf<T>() : 0);
    }

    /// <summary>For <see cref="TotalVariation.Reconstruct"/>. An automatic field counts as the image alone.</summary>
    public static long Reconstruct<T>(ScanGeometry beam, ReconstructOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(beam);
        options ??= new();
        // The whole sinogram is checked and rearranged, and the whole result is held until the last slice is done.
        return new Reconstruction<T>(beam, options, options.Field ?? 0).Bytes
            + 2 * Observation<T>.Blank(beam.SinogramShape, options).Bytes + beam.ImageShape.Length * Unsafe.SizeOf<T>();
    }

    /// <summary>For <see cref="TotalVariation.Restore"/>.</summary>
    public static long Restore<T>(Shape shape, Operator map, MeasurementOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(map);
        Require.Length(map.Columns, shape.Length, nameof(map));
        options ??= new();
        return Of(new ImageModel<T>(Observation<T>.Blank(new(map.Rows), options), shape, options, new(1, null)) { Map = map });
    }

    private static long Deblur<T>(Shape shape, Stencil stencil, Shape psf, DeblurOptions? options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.NotEmpty(shape);
        options = (options ?? new()) with { Weight = 1 };
        // On the host: the stencil, its scaled copy, and two series for each of its rows.
        long host = 2 * sizeof(double) * (psf.Length + psf.Length / psf.Width * (shape.Width + psf.Width));
        return Of(Deblurring.State(Observation<T>.Blank(shape, options), stencil, psf, options)) + host;
    }

    private static long Of<T>(ImageModel<T> model) where T : unmanaged, IFloatingPointIeee754<T> =>
        model.CountBytes() + model.Observation.Bytes;
}
