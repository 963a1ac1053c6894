using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

public sealed class TilingTests
{
    [Fact]
    public void EveryTilingFillsTheImageFitsTheBudgetAndFreesEveryPixel()
    {
        var random = new Random(7);
        for (int trial = 0; trial < 600; trial++)
        {
            Shape shape = (trial % 3) switch
            {
                0 => new(random.Next(1, 5000)),
                1 => new(random.Next(1, 300), random.Next(1, 300)),
                _ => new(random.Next(1, 60), random.Next(1, 60), random.Next(1, 60)),
            };
            long most = Math.Max(Tiling.SmallestWindow(shape).Pixels, shape.Pixels / random.Next(1, 60));
            double[] reach = [random.Next(40), random.Next(40), random.Next(40)];
            var tiling = Tiling.Plan(shape, axis => reach[(int)axis], random.Next(1, 9), window => window.Pixels <= most);

            Assert.InRange(tiling.Window.Pixels, 1, most);
            Assert.All(tiling.Later.Append(tiling.First), partition =>
                Assert.True(partition.Tiles(shape, tiling.Window), $"{shape}"));
            foreach (Block block in Enumerable.Range(0, tiling.First.Count).Select(i => tiling.First[i]))
            {
                Block window = tiling.WindowAround(block, shape);
                Assert.Equal((block, window), (block.Intersect(window), window.Intersect(Block.Of(shape))));
            }
            // A pixel can lie on a seam of one partition for each axis that is cut, and there is one partition more.
            int[][] seams = [.. new Func<Partition, int[]>[] { p => p.Z, p => p.Y, p => p.X }
                .Select(cuts => tiling.Later.SelectMany(partition => cuts(partition)[1..^1]).ToArray())];
            Assert.All(seams, Assert.Distinct);
            Assert.True(tiling.Later.Length > seams.Count(cuts => cuts.Length > 0));
        }
    }

    [Fact]
    public void ATerabyteIsCutIntoWindowsThatOverlapByTheReach()
    {
        Shape shape = new(6500, 6500, 6500);
        var tiling = Tiling.Plan(shape, _ => 30, 1, window => window.Pixels <= 100_000_000);

        Assert.Equal(shape.Pixels, Enumerable.Range(0, tiling.First.Count).Sum(i => tiling.First[i].Pixels));
        Block inner = tiling.First[tiling.First.Touching(new(3000, 3000, 3000, 1, 1, 1)).Single()];
        Assert.InRange(inner.X - tiling.WindowAround(inner, shape).X, 29, 60);
    }

    [Fact]
    public void NothingFitsInTooLittle() => Assert.Null(Tiling.Plan(new(100, 100), _ => 8, 1, window => window.Pixels < 100));
}
