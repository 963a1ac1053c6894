namespace GpuAdmm.Bench;

internal sealed class TomographySuite()
    : Suite("tomography", "Sparse-view CT against iradon, and the three methods' convergence.")
{
    public override void Run(Session session)
    {
        var (size, views, steps) = session.Quick ? (64, 20, 200) : (256, 60, 600);
        if (session.Python("skimage")?.Call("restoration", "phantom_scan", size, views) is not { } scan)
        {
            return;
        }
        float[] Read(string name) => Array.ConvertAll(scan[name].ToArray(), v => (float)v);
        var (phantom, sinogram, image, beam) =
            (Read("phantom"), Read("sinogram"), new float[size * size], new ParallelBeam(new(size, views)));
        Report Solve(ReconstructOptions options, Trace? trace = null) =>
            TotalVariation.Reconstruct<float>(sinogram, image, beam, options, Device.Cpu, trace);
        string Psnr(float[] result) => $"{DeblurSuite.Psnr(result, phantom):f2}";

        var table = new Table("method", "PSNR, dB", "steps", "time");
        table.Add("`iradon`", Psnr(Read("iradon")), null, null);
        double seconds = session.Time(Timing.Of(() => beam.FilteredBackProject<float>(sinogram, image, Device.Cpu)))[0];
        table.Add("`FilteredBackProject`", Psnr(image), null, Table.Time(seconds));
        Solve(new() { MaxIterations = 8 });
        var report = Solve(new());
        table.Add("`Reconstruct`, defaults", Psnr(image), report.Iterations, Table.Time(report.SolveTime.TotalSeconds));
        session.Publish("tomography", table);

        var traces = Enum.GetValues<ReconstructionMethod>().ToDictionary(method => method, _ => new Trace());
        foreach (var (method, trace) in traces)
        {
            Solve(new() { Method = method, Tolerance = 0, MaxIterations = steps }, trace);
        }
        double optimum = traces.Values.SelectMany(trace => trace).Min(point => point.Objective);
        var plot = new Plot(
            $"CT convergence: Shepp-Logan, {size}×{size}, {views} views", "steps", "objective above the least found, relative");
        foreach (var (method, trace) in traces)
        {
            string name = method switch
            {
                ReconstructionMethod.Pdhg => "PDHG",
                ReconstructionMethod.Linearized => "LALM",
                _ => "near-circulant",
            };
            plot.Add(name, trace.Select(point => ((double)point.Iterations, point.Objective / optimum - 1))
                .TakeWhile(point => point.Item2 > 2e-5));
        }
        session.Publish("tomography-convergence", plot);
    }

    private sealed class Trace : List<SolveProgress>, IProgress<SolveProgress>
    {
        public void Report(SolveProgress value) => Add(value);
    }
}
