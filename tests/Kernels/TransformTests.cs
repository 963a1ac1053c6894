using System.Numerics;
using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

public class TransformTests
{
    private static readonly Grid[] Grids =
    [
        new(1), new(131), new(1, 7), new(37, 19, Channels: 2), new(64, 45), new(5, 262, Batch: 2), new(9, 14, 11), new(1000, 3),
    ];

    public static TheoryData<string> EveryWidth => [.. Devices.EveryWidth];

    [Theory, MemberData(nameof(EveryWidth))]
    public void CosineMatchesItsDefinitionAndInverts(string device)
    {
        foreach (var grid in Grids)
        {
            using var backend = Devices.Get(device).Open<double>();
            double[] x = Samples.Gaussian(grid.Samples, seed: 1);
            var (field, transforms) = (backend.Allocate(x), backend.PlanTransforms(grid));
            var expected = ByDefinition(grid, [.. x.Select(value => (Complex)value)], (j, k, n) =>
                double.CosPi((j + 0.5) * k / n));
            transforms.Cosine(field, inverse: false);
            Samples.AssertClose([.. expected.Select(z => z.Real)], Read(backend, field), 1e-10, $"{grid}");
            transforms.Cosine(field, inverse: true);
            Samples.AssertClose(x, Read(backend, field), 1e-13, $"{grid}");
        }
    }

    [Theory, MemberData(nameof(EveryWidth))]
    public void FourierMatchesItsDefinitionInBothDirections(string device)
    {
        foreach (var (grid, sign) in Grids.SelectMany(grid => new[] { (grid, -1), (grid, 1) }))
        {
            using var backend = Devices.Get(device).Open<double>();
            double[] x = Samples.Gaussian(grid.Samples, seed: 1), y = Samples.Gaussian(grid.Samples, seed: 2);
            var (real, imaginary) = (backend.Allocate(x), backend.Allocate(y));
            backend.PlanTransforms(grid).Fourier(real, imaginary, inverse: sign > 0);
            var expected = ByDefinition(grid, [.. x.Zip(y, (a, b) => new Complex(a, b))],
                (j, k, n) => Complex.FromPolarCoordinates(1, sign * Math.Tau * (j * k % n) / n));
            Samples.AssertClose([.. expected.Select(z => z.Real)], Read(backend, real), 1e-10, $"{grid}");
            Samples.AssertClose([.. expected.Select(z => z.Imaginary)], Read(backend, imaginary), 1e-10, $"{grid}");
        }
    }

    private static double[] Read(Backend<double> backend, Field<double> field)
    {
        var values = new double[field.Length];
        backend.Download(field, values);
        return values;
    }

    private static Complex[] ByDefinition(Grid grid, Complex[] x, Func<int, int, int, Complex> basis)
    {
        foreach (var (n, stride) in new[] { (grid.Width, 1), (grid.Height, grid.Width), (grid.Depth, grid.Width * grid.Height) })
        {
            var y = new Complex[x.Length];
            for (int i = 0; i < x.Length; i++)
            {
                for (int j = 0, k = i / stride % n; j < n; j++)
                {
                    y[i] += x[i + (j - k) * stride] * basis(j, k, n);
                }
            }
            x = y;
        }
        return x;
    }
}
