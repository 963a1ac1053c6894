namespace GpuAdmm.Solvers;

/// <summary>What has run on the blocks that this process solved, from any thread. The work folder does not record it.</summary>
internal sealed class MethodTally
{
    private readonly Lock adding = new();
    private int localSteps;
    private Algorithm? algorithm;
    private bool isDirect;

    public void Add(Report block)
    {
        lock (adding)
        {
            (localSteps, algorithm, isDirect) =
                (Math.Max(localSteps, block.LocalSteps), algorithm ?? block.Algorithm, isDirect || block.IsDirect);
        }
    }

    public Report Stamp(Report whole) => whole with { LocalSteps = localSteps, Algorithm = algorithm, IsDirect = isDirect };
}
