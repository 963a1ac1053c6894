using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>Where local steps left u and p, in the caller's units and laid out as in <see cref="DenoiseState{T}"/>.</summary>
internal sealed record HeadStart<T>(T[] Image, T[] Dual, int Steps) where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Its own bytes, and those of the image through which it is applied.</summary>
    public static long Bytes(Shape shape) => (2 + shape.Rank) * shape.Length * Unsafe.SizeOf<T>();

    /// <summary>Null if the plan took no steps, or if they overflowed.</summary>
    public static HeadStart<T>? Of(DenoisePlan<T> plan)
    {
        var shape = plan.Key.Shape;
        if (plan.LocalSteps == 0 || shape.Rank * shape.Length > Array.MaxLength || !double.IsFinite(plan.Measure().Error))
        {
            return null;
        }
        HeadStart<T> start = new(new T[shape.Length], new T[shape.Rank * shape.Length], plan.LocalSteps);
        plan.ReadImage(start.Image);
        plan.ReadDual(start.Dual);
        return start;
    }

    /// <summary>Gives u to x, p to the regulariser's multiplier, and −Dᵀp, which balances it, to the data's.</summary>
    public void Apply(ImageModel<T> model, Backend<T> backend, Field<T> x, Term<T> roughness, Term<T> data)
    {
        var (shape, observation, p) = (model.Shape, model.Observation, roughness.Multiplier);
        int length = (int)shape.Length;
        T[] scaled = new T[length];
        TensorPrimitives.Subtract(Image, T.CreateTruncating(observation.Offset), scaled);
        Upload(scaled, x);
        for (int axis = 0; axis < Math.Min(shape.Rank, model.Grid.Axes); axis++)
        {
            Upload(Dual.AsSpan((shape.Rank - 1 - axis) * length, length), p.Slice((long)axis * length, length));
        }
        roughness.Map.Adjoint(p, data.Multiplier);
        backend.Set(data.Multiplier, new(-1, data.Multiplier));

        void Upload(ReadOnlySpan<T> samples, Field<T> target)
        {
            TensorPrimitives.Divide(samples, T.CreateTruncating(observation.Scale), scaled);
            backend.Upload(scaled, target, shape.Channels);
        }
    }
}
