namespace GpuAdmm.Bench;

internal sealed class ConvergenceSuite() : Suite("convergence", "The plot of error against time.")
{
    public override void Run(Session session)
    {
        int side = session.Quick ? 128 : 512;
        if (session.Photo("camera") is not { } camera)
        {
            return;
        }
        var race = new Race(camera.Cropped(side, side), new(side, side), 0.1);
        Plane plane = race.Planes[0];
        string title = $"Error against time: camera, {side}×{side}, weight 0.1";
        var plot = new Plot(title, "milliseconds", "objective above the optimum, relative") { Target = Race.Target };
        foreach (Device device in session.Accelerators().Select(info => info.Device).Prepend(Device.Cpu))
        {
            // Tighter tolerances, not limits on the steps, trace the default: a tight limit would choose ADMM.
            plot.Add($"gpu-admm, {device}", Curve(
                level => race.Solve(device, race.Options with { Tolerance = 1.0 / level / level }).SolveTime.TotalSeconds,
                () => race.Excess));
        }
        plot.Add("primal, cpu", Curve(steps => race.Solve(
            Device.Cpu, race.Options with { Algorithm = Algorithm.Primal, Tolerance = 0, MaxIterations = steps })
            .SolveTime.TotalSeconds, () => race.Excess));
        if (Baseline.Build(session) is { } baseline)
        {
            var u = new float[plane.Noisy.Samples.Length];
            plot.Add("C baseline", Curve(steps => baseline.Run(plane, u, steps), () => plane.Objective(u) / plane.Optimum - 1));
        }
        if (ScikitImage.Find(session) is { } scikit)
        {
            plot.Add("scikit-image", scikit.Follow(plane).Select(point => (1e3 * point.Seconds, point.Excess)));
        }
        session.Publish("convergence", plot);
    }

    /// <summary>Whole runs of more and more steps, to just past the finish line; each the best of several sweeps.</summary>
    private static IEnumerable<(double Milliseconds, double Excess)> Curve(Func<int, double> run, Func<double> excess)
    {
        List<(int Steps, double Excess)> points = [];
        for (int steps = 1; steps == 1 || (points[^1].Excess > Race.Target / 4 && steps < 10_000); steps += 1 + steps / 3)
        {
            run(steps);
            points.Add((steps, excess()));
        }
        double[][] sweeps = [.. Enumerable.Range(0, 5).Select(_ => points.Select(point => run(point.Steps)).ToArray())];
        return points.Select((point, i) => (1e3 * sweeps.Min(sweep => sweep[i]), point.Excess));
    }
}
