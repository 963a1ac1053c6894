using System.Numerics;
using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

public class GpuBackendTests
{
    public static MatrixTheoryData<string, int, int> LongLines =>
        new(Devices.Drivers, [3, 8], [2053, 2736, 4001, 4032, 4320, 5472]);

    [Theory, InlineData("opencl"), InlineData("cuda"), InlineData("emulator")]
    public void EachSiteKnowsItsPlaceAndNeighbours(string device)
    {
        using var backend = Devices.Get(device).Open<float>();
        foreach (var grid in new Grid[] { new(1), new(7, 5, 3, Batch: 2), new(1, 300), new(259, 3) })
        {
            int count = (int)grid.Sites;
            var input = backend.Allocate([.. Enumerable.Range(0, count).Select(i => (float)i)]);
            var reversed = backend.AllocateIndices([.. Enumerable.Range(0, count).Reverse()]);
            var output = backend.Allocate(9 * count);
            backend.Run(grid, new Survey(input, reversed, output, grid.Width));
            float[] actual = Read(backend, output);
            for (int i = 0; i < count; i++)
            {
                int x = i % grid.Width, line = i / grid.Width, y = line % grid.Height, slice = line / grid.Height;
                int z = slice % grid.Depth, layer = grid.Width * grid.Height;
                float[] expected =
                [
                    x, y, slice, x + 1 < grid.Width ? i + 1 : 0, y > 0 ? i - grid.Width : 0,
                    z + 1 < grid.Depth ? i + layer : 0, i, count - 1 - line, z > 0 ? i - layer : 0,
                ];
                Assert.Equal(expected, Enumerable.Range(0, 9).Select(plane => actual[plane * count + i]));
            }
        }
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void SumsAreRightAndRepeatExactly(string device)
    {
        using var backend = Devices.Get(device).Open<double>();
        Assert.All([1, 255, 2049, 1_300_001], length => AssertSums(backend, length));
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void PostedSumsKeepTheirOwnValuesAndShareAWait(string device)
    {
        using var backend = (GpuBackend<double>)Devices.Get(device).Open<double>();
        var (grid, field) = (Grid.Flat(1 << 20), backend.Allocate(1 << 20));
        Func<Sums> Raise()
        {
            backend.Run(grid, new Affine<double>(field, field, 1, 1));
            return backend.Post(grid, new Moments(field));
        }
        Raise()();
        long waits = backend.Traffic.Waits;
        // More than fit in the field of tallies at once.
        Func<Sums>[] posted = [.. Enumerable.Range(0, 22).Select(_ => Raise())];
        Assert.Equal(Enumerable.Range(2, 22).Select(k => (double)k * grid.Sites), posted.Select(sums => sums()[0]));
        Assert.Equal(2, backend.Traffic.Waits - waits);
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void ALongKernelIsCutIntoLaunchesThatCoverEachSiteOnce(string device)
    {
        using var backend = (GpuBackend<float>)Devices.Get(device).Open<float>();
        var field = backend.Allocate(10_007);
        backend.RunLong(Grid.Flat(field.Length), turns: 1 << 17, new Affine<float>(field, field, 1, 1));
        Assert.Equal(10, backend.Traffic.Launches);
        Assert.Equal([1f], Read(backend, field).Distinct());
    }

    [Theory, InlineData("emulator", 2), InlineData("emulator", 8), InlineData("emulator", 32), InlineData("opencl", 256)]
    [InlineData("cuda", 64)]
    public void BarrierKernelsWorkAtAnyGroupSize(string device, int groupSize)
    {
        var adapter = device == "emulator" ? Discovery.Emulator(groupSize)
            : Drivers.Find(Devices.Get(device).Id).OfType<GpuAdapter>().First(one => one.Info.IsUsable).WithGroupSize(groupSize);
        using var backend = adapter.Open<double>();
        AssertSums(backend, 70 * groupSize + 1);
        var shape = new Shape(7, 24);
        double[] u = Samples.Gaussian(shape.Length, seed: 2);
        var field = backend.Allocate(new Naive(shape).Normal(u, 3));
        backend.PlanPoisson(Grid.Of(shape), Spacing.Unit).Solve(3, new Stored<double>(field), new Stored<double>(field));
        Samples.AssertClose(u, Read(backend, field), 1e-13);
    }

    // Rows that are folded, or beyond shared memory in two passes or three; and columns with two levels of summaries.
    [Theory, MemberData(nameof(LongLines)), InlineData("emulator", 3, 2160), InlineData("emulator", 3, 1031)]
    [InlineData("opencl", 100_003, 12), InlineData("cuda", 13_001, 33), InlineData("opencl", 3, 300_007),
        InlineData("cuda", 3, 300_007)]
    public void LongLinesAreSolved(string device, int height, int width)
    {
        using var backend = Devices.Get(device).Open<double>();
        // A product of two cosines is an eigenvector, so its solution is known.
        double[] down = Wave(height, 2), across = Wave(width, 11), r = new double[height * width];
        for (int i = 0; i < r.Length; i++)
        {
            r[i] = down[i / width] * across[i % width];
        }
        double eigenvalue = 1 + 50 * (4 - 2 * double.CosPi(2.0 / height) - 2 * double.CosPi(11.0 / width));
        var field = backend.Allocate(r);
        backend.PlanPoisson(new(width, height), Spacing.Unit).Solve(50, new Stored<double>(field), new Stored<double>(field));
        Assert.InRange(Read(backend, field).Select((u, i) => Math.Abs(u - r[i] / eigenvalue)).Aggregate(Math.Max), 0, 1e-13);

        static double[] Wave(int n, int k) => [.. Enumerable.Range(0, n).Select(j => double.CosPi((j + 0.5) * k / n))];
    }

    [Theory, InlineData("opencl"), InlineData("cuda"), InlineData("emulator")]
    public void SinglePrecisionTransformsAgreeWithTheCpu(string device)
    {
        static float[] Transform(Device device, Grid grid, bool inverse)
        {
            using var backend = device.Open<float>();
            var all = backend.Allocate(Samples.Gaussian(3 * grid.Samples, seed: 4).As<float>());
            var transforms = backend.PlanTransforms(grid);
            transforms.Cosine(all.Slice(0, grid.Samples), inverse);
            transforms.Fourier(all.Slice(grid.Samples, grid.Samples), all.Slice(2 * grid.Samples, grid.Samples), inverse);
            return Read(backend, all);
        }
        (Grid, bool)[] cases = [(new(7, 10, 3), false), (new(7, 10, 3), true), (new(2053, 3), true)];
        if (device != "emulator")
        {
            // Each prime radix, folded lines with and without Bluestein's algorithm, and long rows and columns.
            Grid[] grids = [new(7 * 11 * 13, 17 * 2), new(23 * 29, 31), new(5472, 3), new(2 * 2039, 2), new(8192, 1),
                new(37, 4104), new(3, 2053)];
            cases = [.. cases, .. grids.SelectMany(grid => new[] { (grid, false), (grid, true) })];
        }
        foreach (var (grid, inverse) in cases)
        {
            float[] expected = Transform(Device.Cpu, grid, inverse);
            Samples.AssertClose(expected, Transform(Devices.Get(device), grid, inverse), 1e-5 * Math.Sqrt(grid.Samples));
        }
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void LogarithmsAreAccurate(string device)
    {
        AssertLogarithms<float>(device, 1e-44, 3e38, 3e-7);
        AssertLogarithms<double>(device, 1e-320, 1e308, 6e-16);
    }

    [Theory, InlineData("opencl"), InlineData("cuda"), InlineData("emulator")]
    public void FieldsStartAtZeroAndSurviveTheArenaGrowing(string device)
    {
        var backend = Devices.Get(device).Open<double>();
        double[] values = Samples.Gaussian(1002, seed: 3), interleaved = new double[1002];
        var kept = backend.Allocate(values, channels: 3);
        Assert.All([1 << 10, 1 << 18, 1 << 20], length =>
            Assert.DoesNotContain(Read(backend, backend.Allocate(length)), x => x != 0));
        backend.Download(kept, interleaved, channels: 3);
        Assert.Equal(values, interleaved);
        backend.Clear(kept.Slice(1, 333));
        Assert.Equal([values[0], .. new double[333], values[1]], Read(backend, kept)[..335]);
        Assert.Contains("short of memory", Assert.Throws<DeviceException>(() => backend.Allocate(1L << 50)).Message);
        backend.Dispose();
        Assert.Throws<ObjectDisposedException>(() => backend.Clear(kept));
    }

    [Theory, InlineData("opencl"), InlineData("cuda")]
    public void BackEndsOnOneDeviceWorkSideBySide(string name)
    {
        var device = Devices.Get(name);
        Parallel.For(0, 8, new() { MaxDegreeOfParallelism = 8 }, worker =>
        {
            using var backend = device.Open<double>();
            var field = backend.Allocate(1000);
            for (int step = 0; step < 200; step++)
            {
                backend.Run(Grid.Flat(1000), new Affine<double>(field, field, 1, worker));
            }
            Assert.Equal(200_000.0 * worker, backend.Sum(Grid.Flat(1000), new Moments(field))[0]);
        });
    }

    [Fact]
    public void AKernelThatDoesNotCompileIsAnErrorAndHarmsNoOther()
    {
        using var backend = Discovery.Emulator(groupSize: 2).Open<double>();
        Assert.Throws<DeviceException>(() => backend.Run(Grid.Flat(1), new Untranslatable(backend.Allocate(1))));
        AssertSums(backend, 10);
    }

    [Fact]
    public void DivisorsDivideExactly()
    {
        var random = new Random(1);
        var large = Enumerable.Range(0, 3000).Select(i => random.Next(1, int.MaxValue >> i % 30));
        foreach (int d in Enumerable.Range(1, 300).Concat(large))
        {
            int multiple = int.MaxValue / d * d;
            Assert.All([0, d - 1, d, multiple - 1, multiple, int.MaxValue], n => Assert.Equal(n / d, Divisor.Of(d).Quotient(n)));
        }
    }

    private static void AssertSums(Backend<double> backend, int length)
    {
        double[] x = Samples.Gaussian(length, seed: 1);
        var kernel = new Moments(backend.Allocate(x));
        var sums = backend.Sum(Grid.Flat(length), kernel);
        double[] expected = [x.Sum(), x.Sum(v => v * v), x.Sum(Math.Abs), length];
        Samples.AssertClose(expected, [sums[0], sums[1], sums[2], sums[3]], 1e-12 * length);
        Assert.Equal(x.Max(Math.Abs), sums.Peak);
        Assert.Equal(sums, backend.Sum(Grid.Flat(length), kernel));
    }

    private static void AssertLogarithms<T>(string device, double least, double most, double tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var backend = Devices.Get(device).Open<T>();
        var wide = Enumerable.Range(0, 5000).Select(i => Math.Exp(double.Lerp(Math.Log(least), Math.Log(most), i / 5000.0)));
        var nearOne = Enumerable.Range(500, 1500).Select(i => i / 1000.0);
        double[] x = [0, -1, double.NaN, double.PositiveInfinity, .. wide, .. nearOne];
        var field = backend.Allocate(x.As<T>());
        backend.Run(Grid.Flat(x.Length), new TakeLog<T>(field));
        double[] expected = [.. x.As<T>().Widened().Select(value => Math.Log(value))], actual = Read(backend, field).Widened();
        Assert.Equal(expected[..4], actual[..4]);
        Assert.All(expected.Zip(actual).Skip(4), log => Assert.Equal(log.First, log.Second, tolerance * Math.Abs(log.First)));
    }

    private static T[] Read<T>(Backend<T> backend, Field<T> field) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = new T[field.Length];
        backend.Download(field, values);
        return values;
    }

    private readonly struct Survey(Field<float> input, Field<float> reversed, Field<float> output, int width) : IKernel<float>
    {
        void IKernel<float>.Apply<V, S>(ref S site)
        {
            site.Store(output, 0, site.Columns);
            site.Store(output, 1, V.Of(site.Row));
            site.Store(output, 2, V.Of(site.Slice));
            site.Store(output, 3, site.UnlessLast(Axis.X, site.Load(input, 0, site.Ahead(Axis.X))));
            site.Store(output, 4, site.UnlessFirst(Axis.Y, site.Load(input, 0, site.Behind(Axis.Y))));
            site.Store(output, 5, site.UnlessLast(Axis.Z, site.Load(input, 0, site.Ahead(Axis.Z))));
            site.Store(output, 6, site.Gather(input, site.Line * width, V.Floor(site.Columns + V.Of(0.5f))));
            site.Store(output, 7, V.Of(site.Read(input, site.ReadIndex(reversed, site.Line))));
            site.Store(output, 8, site.UnlessFirst(Axis.Z, site.Load(input, 0, site.Behind(Axis.Z))));
        }
    }

    private readonly struct Moments(Field<double> field) : IKernel<double>
    {
        void IKernel<double>.Apply<V, S>(ref S site)
        {
            V x = site.Load(field);
            site.Add(0, x);
            site.Add(1, x * x);
            site.Add(2, V.Abs(x));
            site.Add(3, V.One);
            site.Raise(V.Abs(x));
        }
    }

    private readonly struct Untranslatable(Field<double> field) : IKernel<double>
    {
        void IKernel<double>.Apply<V, S>(ref S site) => site.Store(field, 0, typeof(V) == typeof(S) ? V.One : V.Zero);
    }

    private readonly struct TakeLog<T>(Field<T> field) : IKernel<T> where T : unmanaged, IFloatingPointIeee754<T>
    {
        void IKernel<T>.Apply<V, S>(ref S site) => site.Store(field, 0, V.Log(site.Load(field)));
    }
}
