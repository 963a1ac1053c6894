namespace GpuAdmm.Solvers;

/// <summary>
/// A later sweep: block-coordinate ascent on the dual, max −½‖f − Dᵀp‖² over p in the ball. With p held along the seams the
/// blocks share no term, so all can be solved at once, each from the last sweep's u and p. The seams move from sweep to sweep, so
/// every pixel's p is freed in turn and the sweeps converge to the whole image's optimum.
/// </summary>
internal sealed class Refiner<T>(
    BlockProblem<T> problem, Manifest manifest, SweepFiles<T> last, SweepRecord record, SweepFiles<T> files, Device device)
    : IBlockSolver, IIteration where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Relaxation = 1.6, Balance = 5, Gain = 0.25;

    // Keeps squares within the type's range. A smaller ball only holds p further inside the true one.
    private const double Most = 1e12;

    private readonly BlockBuffers<T> buffers = new(problem.Shape, manifest.Tiling.Window);
    private SeamedBackend<T>? backend;
    private RofProblem<T> rof = null!;
    private RofAlgorithm<T> algorithm = null!;

    private DenoiseOptions Options => problem.Options;

    private double Unit => problem.Spacing.X;

    /// <summary>
    /// The gap that the blocks may leave, together: a small part of the last sweep's, or of the goal. The p at the seams is only
    /// as good as the blocks that gave it, so each sweep that brings no progress asks for more.
    /// </summary>
    private double Allowance =>
        Math.Max(record.Gap / 20, Options.Tolerance * record.Objective / 4) / Math.Pow(1.5, Math.Min(record.IdleSweeps, 8));

    /// <summary>
    /// An error in Dᵀp costs its square here, but once held it becomes a jump of u across a seam, which costs its first power.
    /// </summary>
    private double DataEmphasis => Math.Clamp(0.1 * Math.Sqrt(record.Objective / Allowance), 1, 1e4);

    public void Solve(int index, CancellationToken cancellation)
    {
        Block block = files.Partition[index];
        HeldFlux<T> held = new(problem, block);
        problem.Read(block, buffers.Image(block));
        held.Fold(last, buffers);
        Plan(block);
        rof.Load(buffers.Image(block));
        last.ReadImage(block, buffers.Image(block), block);
        rof.WriteImage(buffers.Image(block));
        rof.WriteVectors(buffers.Dual(block), rof.P);
        algorithm.Weight = Math.Min(manifest.Choice.Weight / rof.Scale, Unit * Most);
        (algorithm.Rho, algorithm.Relaxation) = (record.Penalty, Options.Relaxation ?? Relaxation);
        algorithm.StartFromDual();

        Driver driver = new(Allowance / problem.Shape.Pixels, Options.MaxIterations - record.Steps)
        {
            LargestChange = Options.AdaptivePenalty ? 1.5 : 1,
        };
        var report = driver.Run(this, null, cancellation);
        problem.Methods.Add(report with { Algorithm = Options.Algorithm });
        rof.ReadImage(buffers.Image(block));
        algorithm.ReadDual(buffers.Dual(block));
        held.Restore(buffers);
        files.Write(index, block, buffers, new(report.Iterations, algorithm.Rho));
    }

    public void Step() => algorithm.Step();

    /// <summary>The error is a gap for each pixel, since the held flux distorts the block's own objective.</summary>
    public Measurement Measure()
    {
        var certificate = algorithm.Certify();
        double error = (certificate.TvGap + DataEmphasis * certificate.DataGap) * rof.Scale * rof.Scale / rof.Shape.Pixels;
        return new(0, error, IsGap: false, certificate.PenaltyFactor(Balance * DataEmphasis, Gain));
    }

    public void ScalePenalty(double factor) =>
        algorithm.Rho = Math.Clamp(algorithm.Rho * factor, Unit * Unit / Most, Unit * Unit * Most);

    public void Dispose()
    {
        buffers.Dispose();
        backend?.Dispose();
    }

    private void Plan(Block block)
    {
        Shape shape = block.Within(problem.Shape);
        if (backend is null || shape != rof.Shape)
        {
            backend?.Dispose();
            backend = null;
            backend = new(device.Open<T>());
            backend.Reserve(DenoisePlan<T>.Bytes(shape, Options.Algorithm) / Unsafe.SizeOf<T>());
            rof = new(backend, shape, Grid.Of(shape, Options.SeparateChannels), problem.Spacing);
            algorithm = RofAlgorithm<T>.Create(Options.Algorithm, Options.Variation!.Value, rof);
        }
        backend.Seams = new(Held: problem.SeamsOf(block).After);
    }
}
