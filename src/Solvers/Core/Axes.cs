namespace GpuAdmm.Solvers;

internal static class Axes
{
    public static ReadOnlySpan<Axis> All => [Axis.X, Axis.Y, Axis.Z];

    public static ReadOnlySpan<Axis> Of(Shape shape) => All[..shape.Rank];

    /// <summary>The place of an axis's component in a vector field on the host, where the slowest axis comes first.</summary>
    public static int Component(Shape shape, Axis axis) => shape.Rank - 1 - (int)axis;
}
