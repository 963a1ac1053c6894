using System.Numerics.Tensors;

namespace GpuAdmm.Solvers;

/// <summary>
/// The weights of a correlation: output[i] = Σ weights[j]·input[i + j], wherever all of them fall on the input.
/// </summary>
internal sealed record Stencil(double[] Weights, int Width, int Height = 1, int Depth = 1)
{
    private const double Rounding = 1e-14;

    /// <summary>Convolution is correlation with the kernel reversed.</summary>
    public static Stencil Of(ReadOnlySpan<double> kernel, Shape shape) =>
        new(Backwards(kernel), shape.Width, shape.Height, shape.Depth);

    /// <summary>One that has only its extents, for counting the memory of a convolution by the FFT.</summary>
    public static Stencil Blank(Shape shape) => new([1], shape.Width, shape.Height, shape.Depth);

    public bool IsBlank => Weights.Length < (long)Width * Height * Depth;

    /// <summary>The samples that an output reads before its own place, along each axis.</summary>
    public (int X, int Y, int Z) Lead => ((Width - 1) / 2, (Height - 1) / 2, (Depth - 1) / 2);

    public int Taps => Weights.Count(weight => weight != 0);

    /// <summary>Whether, with mirrored borders, the cosine transform diagonalises it.</summary>
    public bool IsSymmetric => !IsBlank && Centred().Symmetries == 8;

    /// <summary>How many of the eight ways to mirror the axes leave it as it is.</summary>
    public int Symmetries => Enumerable.Range(0, 8).Count(flips => Matches((x, y, z) => this[
        (flips & 1) != 0 ? Width - 1 - x : x, (flips & 2) != 0 ? Height - 1 - y : y, (flips & 4) != 0 ? Depth - 1 - z : z]));

    public double this[int x, int y, int z] => x < Width && y < Height && z < Depth && Math.Min(x, Math.Min(y, z)) >= 0
        ? Weights[(z * Height + y) * Width + x] : 0;

    public Stencil Reversed() => this with { Weights = Backwards(Weights) };

    public Stencil Scaled(double factor) => this with { Weights = Array.ConvertAll(Weights, weight => weight * factor) };

    /// <summary>The same blur with odd extents, so that its centre is its middle.</summary>
    public Stencil Centred()
    {
        if (IsBlank || (Width & Height & Depth & 1) == 1)
        {
            return this;
        }
        var odd = new Stencil(new double[(Width | 1) * (Height | 1) * (Depth | 1)], Width | 1, Height | 1, Depth | 1);
        for (int i = 0; i < odd.Weights.Length; i++)
        {
            var (x, y, z) = odd.Place(i);
            odd.Weights[i] = this[x - odd.Width + Width, y - odd.Height + Height, z - odd.Depth + Depth];
        }
        return odd;
    }

    /// <summary>
    /// One stencil along each axis if this is their product, as a Gaussian or a box is; otherwise just this one.
    /// </summary>
    public Stencil[] Factors()
    {
        int largest = TensorPrimitives.IndexOfMaxMagnitude<double>(Weights);
        var (peak, (px, py, pz)) = (Weights[largest], Place(largest));
        double[] alongX = [.. Enumerable.Range(0, Width).Select(x => this[x, py, pz])];
        double[] alongY = [.. Enumerable.Range(0, Height).Select(y => this[px, y, pz] / peak)];
        double[] alongZ = [.. Enumerable.Range(0, Depth).Select(z => this[px, py, z] / peak)];
        Stencil[] factors = [new(alongX, Width), new(alongY, 1, Height), new(alongZ, 1, 1, Depth)];
        return Matches((x, y, z) => alongX[x] * alongY[y] * alongZ[z])
            ? [.. factors.Where((factor, axis) => axis == 0 || factor.Weights.Length > 1)] : [this];
    }

    public (int X, int Y, int Z) Place(int index) => (index % Width, index / Width % Height, index / Width / Height);

    /// <summary>The input that gives an output of this size.</summary>
    public Grid Grown(Grid grid) =>
        grid with { Width = grid.Width + Width - 1, Height = grid.Height + Height - 1, Depth = grid.Depth + Depth - 1 };

    public Grid Shrunk(Grid grid) =>
        grid with { Width = grid.Width - Width + 1, Height = grid.Height - Height + 1, Depth = grid.Depth - Depth + 1 };

    private static double[] Backwards(ReadOnlySpan<double> weights)
    {
        double[] copy = weights.ToArray();
        Array.Reverse(copy);
        return copy;
    }

    private bool Matches(Func<int, int, int, double> other)
    {
        double allowed = Rounding * Math.Abs(TensorPrimitives.MaxMagnitude<double>(Weights));
        for (int row = 0; row < Height * Depth; row++)
        {
            var (z, y) = Math.DivRem(row, Height);
            for (int x = 0; x < Width; x++)
            {
                if (Math.Abs(Weights[row * Width + x] - other(x, y, z)) > allowed)
                {
                    return false;
                }
            }
        }
        return true;
    }
}
