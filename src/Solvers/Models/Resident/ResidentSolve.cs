namespace GpuAdmm.Solvers;

/// <summary>The usual plans and models, from a caller's device memory and back to it.</summary>
internal sealed class ResidentSolve<T>(DeviceBuffers<T> buffers, Watch watch) where T : unmanaged, IFloatingPointIeee754<T>
{
    public Report Denoise(DenoiseOptions options)
    {
        using ResidentImage<T> image = new(buffers);
        var choice = AutoWeight.Choose(image.Source, options, Device.Cpu.Threads, watch.Cancellation);
        var given = options.Weight is null ? choice.Given(options) : options;
        var report = given.HasPlan ? ByPlan(image, given, choice.Weight) : null;
        report ??= ByModel(ModelDenoising.State(new Observation<T>(image, given), given, choice)) with
        {
            Algorithm = ModelDenoising.AlgorithmOf(given),
        };
        return Stamp(choice.Stamp(report));
    }

    public Report Deblur(PointSpread psf, DeblurOptions options)
    {
        using ResidentImage<T> image = new(buffers);
        return Stamp(ByModel(Deblurring.State(
            new Observation<T>(image, options), Stencil.Of(psf.Samples, psf.Shape), psf.Shape, options, watch.Cancellation)));
    }

    /// <summary>Null if the model must do it after all.</summary>
    private Report? ByPlan(ResidentImage<T> image, DenoiseOptions options, double weight)
    {
        image.Dispose();
        var key = PlanKey.Of(buffers.Device, buffers.Shape, options);
        using var backend = buffers.Open(DenoisePlan<T>.Bytes(key));
        using DenoisePlan<T> plan = new(key, backend);
        buffers.Load(backend, plan.Problem.F);
        if (!plan.Start([], weight, options))
        {
            return key.IsPlain ? plan.Describe(Unchanged()) : null;
        }
        var report = plan.Solve(options, watch.Progress, watch.Cancellation);
        if (report is { Status: not Status.Diverged })
        {
            buffers.Store(backend, plan.Problem.U, plan.Problem.Units);
        }
        return report;
    }

    private Report ByModel(ImageModel<T> model)
    {
        model.Observation.Resident!.Dispose();
        if (model.KeepsData)
        {
            return model.Stamp(Unchanged());
        }
        using var backend = buffers.Open(model.CountBytes());
        var report = model.Solve(backend, watch, out var result);
        if (result is { } planes)
        {
            buffers.Store(backend, planes, model.Units);
        }
        return report;
    }

    private Report Unchanged()
    {
        buffers.PassOn();
        return Measurement.NothingToSolve;
    }

    private Report Stamp(Report report) => watch.Timed(report with { Device = buffers.Device.Id });
}
