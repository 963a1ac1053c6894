namespace GpuAdmm.Bench;

internal sealed class RoutesSuite() : Suite("routes", "The default route against primal ADMM, and on awkward cases.")
{
    public override void Run(Session session)
    {
        if (session.Photo("camera") is not { } camera || session.Photo("astronaut") is not { } astronaut)
        {
            return;
        }
        int shrink = session.Quick ? 4 : 1;
        Shape small = new(512 / shrink, 512 / shrink), wide = new(1080 / shrink, 1920 / shrink);
        Picture clean = camera.Tiled(small), noisy = clean.Noisy(0.1);
        DenoiseOptions tenth = new() { Weight = 0.1 };
        List<(string Name, Solve Ours, Solve Other)> primal = [], twins = [];

        AgainstPrimal("1080×1920", camera.Tiled(wide).Noisy(0.1), new());
        AgainstPrimal("1080×1920, colour", astronaut.Tiled(wide with { Channels = 3 }).Noisy(0.1), new());
        AgainstPrimal("128×128×128", camera.Cropped(256, 256).Tiled(new(128 / shrink, 128 / shrink, 128)).Noisy(0.1), new());
        foreach (double weight in (double[])[0.003, 0.3, 3, 30])
        {
            AgainstPrimal("512×512", noisy, new() { Weight = weight });
            AgainstPrimal("512×512, no noise", clean, new() { Weight = weight });
        }
        AgainstPrimal("512×512, to a gap of 1e-6", noisy, tenth with { Tolerance = 1e-6 });
        AgainstPrimal("512×512, anisotropic", noisy, tenth with { Regularizer = Regularizer.Anisotropic });
        AgainstPrimal("512×512, Huber", noisy, tenth with { Regularizer = Regularizer.Huber });

        Picture signal = camera.Tiled(new(1000 / shrink, 1000)).Noisy(0.1) with { Shape = new(1_000_000 / shrink) };
        twins.Add(("1021×1031 over 1024×1024", Prepare<float>(camera.Tiled(new(1021 / shrink, 1031 / shrink)).Noisy(0.1), tenth),
            Prepare<float>(camera.Tiled(new(1024 / shrink, 1024 / shrink)).Noisy(0.1), tenth)));
        twins.Add(("bounds of 0 and 1 over none, 512×512",
            Prepare<float>(noisy, tenth with { LowerBound = 0, UpperBound = 1 }), Prepare<float>(noisy, tenth)));
        twins.Add(("weight 10 over 0.1, 10⁶ samples in double", Prepare<double>(signal, new() { Weight = 10, Tolerance = 1e-9 }),
            Prepare<double>(signal, tenth with { Tolerance = 1e-9 })));

        Runs[][] times = session.TimeThrice([.. primal.Concat(twins).Select(pair => new[] { pair.Ours.Run, pair.Other.Run })]);
        Table routes = new("case", "weight", "time", "local steps", "then ADMM's", "`primal`'s steps", "against `primal`");
        foreach (var ((name, (report, _), other), seconds) in primal.Zip(times))
        {
            routes.Add(name, $"{report.Weight:g3}", Table.Time(seconds[0].Median), report.LocalSteps,
                report.Iterations - report.LocalSteps, other.Report.Iterations, seconds[1] / seconds[0]);
        }
        session.Publish("routes", routes);
        Table costs = new("case", "time", "ratio of times");
        foreach (var (pair, seconds) in twins.Zip(times[primal.Count..]))
        {
            costs.Add(pair.Name, Table.Time(seconds[0].Median), seconds[0] / seconds[1]);
        }
        session.Publish("costs", costs);

        void AgainstPrimal(string name, Picture picture, DenoiseOptions options)
        {
            options = options with { Weight = Prepare<float>(picture, options).Report.Weight };
            primal.Add((
                name, Prepare<float>(picture, options), Prepare<float>(picture, options with { Algorithm = Algorithm.Primal })));
        }
    }

    private static Solve Prepare<T>(Picture picture, DenoiseOptions options)
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        T[] input = Array.ConvertAll(picture.Samples, T.CreateTruncating), output = new T[input.Length];
        Report Denoise() => TotalVariation.Denoise<T>(input, output, picture.Shape, options, Device.Cpu);
        return Denoise() is { Status: Status.Converged } report ? new(report, Timing.Of(() => Denoise()))
            : throw new InvalidOperationException($"{picture.Shape} did not converge with {options}.");
    }

    private sealed record Solve(Report Report, Contender Run);
}
