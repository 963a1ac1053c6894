using System.Numerics.Tensors;

namespace GpuAdmm;

/// <summary>
/// A solver's iterates, mapped to the primal algorithm's, from which any of the four can start. A vector field is one image
/// for each axis, slowest axis first.
/// </summary>
/// <param name="Image">The image u.</param>
/// <param name="Split">The vector field y, which tends to the gradient of u.</param>
/// <param name="Dual">The vector field p, which lies inside the ball whose radius is the weight.</param>
/// <param name="Penalty">The penalty ρ.</param>
public sealed record DenoiseState<T>(ReadOnlyMemory<T> Image, ReadOnlyMemory<T> Split, ReadOnlyMemory<T> Dual, double Penalty)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Checks the state against a shape, and gives z = p + ρy.</summary>
    internal T[] Seed(Shape shape, double rho)
    {
        Require.Fits(Image.Span, shape, nameof(Image));
        long length = shape.Rank * shape.Length;
        if (Split.Length != length || Dual.Length != length)
        {
            throw new ArgumentException($"For the shape {shape}, the state's Split and Dual need {length} samples each.");
        }
        var z = new T[length];
        TensorPrimitives.MultiplyAdd(Split.Span, T.CreateTruncating(Require.Positive(rho, nameof(Penalty))), Dual.Span, z);
        Require.Finite(Image.Span, "state's image");
        Require.Finite<T>(z, "state's vector fields");
        return z;
    }
}
