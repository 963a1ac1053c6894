namespace GpuAdmm.Solvers;

/// <summary>A source that makes up the samples it lacks. Those are too smooth to measure noise on.</summary>
internal interface IHoledSource<T> : IBlockSource<T>
{
    bool MayHaveHoles { get; }

    /// <summary>Reads a block with NaN for the missing samples.</summary>
    void ReadKnown(Block block, Span<T> samples);
}
