using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>The direct solve of a problem that extends along one axis only, a channel at a time.</summary>
internal static class SignalRoute
{
    public static bool IsSignal(Shape shape) => Math.Max(shape.Width, Math.Max(shape.Height, shape.Depth)) == shape.Pixels;

    /// <summary>Huber's function and coupled channels have no direct solve, and a GPU that is named does its own work.</summary>
    public static bool Takes(PlanKey key) => IsSignal(key.Shape) && key.Device.Id == Device.Cpu.Id
        && !key.Variation.IsSmoothed
        && (key.Shape.Channels == 1 || key.SeparateChannels || key.Variation.IsAnisotropic);

    public static void Solve<T>(RofProblem<T> problem, RofTerms<T> terms, CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (backend, shape, (lower, upper)) = (problem.Backend, problem.Shape, problem.ScaledBounds);
        var axis = shape.Depth > 1 ? Axis.Z : shape.Height > 1 ? Axis.Y : Axis.X;
        backend.Clear(problem.P);
        for (int c = 0; c < shape.Channels; c++)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<T> u = CpuBackend.Samples(problem.Channel(problem.U, c));
            TautString<T>.Solve(
                CpuBackend.Samples(problem.Channel(problem.F, c)),
                terms.PixelWeights.Length > 0 ? CpuBackend.Samples(problem.Channel(terms.PixelWeights, c)) : [],
                Math.Min(terms.Weight, problem.FlatteningWeight), problem.Spacing[axis], u,
                CpuBackend.Samples(problem.Channel(problem.Component(problem.P, (int)axis), c)));
            // Along one axis the level sets are independent, so the bounded solution is the free one, clamped.
            if (problem.IsBounded)
            {
                TensorPrimitives.Clamp(u, T.CreateTruncating(lower), T.CreateTruncating(upper), u);
            }
        }
    }
}
