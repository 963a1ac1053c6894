namespace GpuAdmm.Solvers;

/// <summary>
/// The first sweep: solves a window around each block as if it were the whole image, and keeps the block's part of u and p. The
/// false borders are felt less and less with distance, so the stitched pair is often certified as it stands.
/// </summary>
internal sealed class WindowSolver<T>(BlockProblem<T> problem, Manifest manifest, SweepFiles<T> files, Device device)
    : IBlockSolver where T : unmanaged, IFloatingPointIeee754<T>
{
    // The blocks may use up this share of the tolerance, and the seams have the rest.
    private const double Share = 0.5;

    private readonly DenoisePlan<T> plan = new(PlanKey.Of(device, manifest.Tiling.Window.Within(problem.Shape), problem.Options));
    private readonly BlockBuffers<T> buffers = new(problem.Shape, manifest.Tiling.Window);
    private readonly DenoiseOptions options = problem.Options with { Tolerance = Share * problem.Options.Tolerance };

    public void Solve(int index, CancellationToken cancellation)
    {
        Block window = manifest.Tiling.WindowAround(files.Partition[index], problem.Shape);
        problem.Read(window, buffers.Image(window));
        Effort effort = default;
        if (plan.Start(buffers.Image(window), manifest.Choice.Weight, options))
        {
            var report = plan.Solve(options, null, cancellation)!;
            effort = new(report.Iterations, plan.Penalty);
            problem.Methods.Add(report);
            plan.ReadImage(buffers.Image(window));
            plan.ReadDual(buffers.Dual(window));
        }
        else
        {
            buffers.Dual(window).Clear();
        }
        files.Write(index, window, buffers, effort);
    }

    public void Dispose()
    {
        buffers.Dispose();
        plan.Dispose();
    }
}
