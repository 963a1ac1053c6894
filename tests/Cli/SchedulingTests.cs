using GpuAdmm.Cli;

namespace GpuAdmm.Tests;

/// <summary>How jobs share threads, devices and plans.</summary>
public class SchedulingTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    [Fact]
    public void JobsOverlapAndAreDeliveredInOrder()
    {
        using var lastStarted = new ManualResetEventSlim();
        var delivered = new List<string>();
        Crew.Run(5, threads: 2, job =>
        {
            if (job == 4)
            {
                lastStarted.Set();
            }
            Assert.True(job != 0 || lastStarted.Wait(Patience));
            return "abcde"[job..(job + 1)];
        }, delivered.Add);
        Assert.Equal("abcde", string.Concat(delivered));
    }

    [Fact]
    public void AJobThatFinishedIsDeliveredEvenIfAnEarlierOneIsCancelled()
    {
        using var secondRan = new ManualResetEventSlim();
        var delivered = new List<string>();
        Assert.Throws<OperationCanceledException>(() => Crew.Run(2, threads: 2, job =>
        {
            if (job == 0 && secondRan.Wait(Patience))
            {
                throw new OperationCanceledException();
            }
            secondRan.Set();
            return "second";
        }, delivered.Add));
        Assert.Equal(["second"], delivered);
    }

    [Fact]
    public void AFailedDeviceIsRetiredUnlessItIsTheLast()
    {
        using var pool = new DevicePool([Device.Parse("cuda:7"), Device.Cpu], new(TextWriter.Null, TextWriter.Null));
        var tried = new List<string>();
        void Fail(Station station)
        {
            tried.Add(station.Device.Id);
            throw new DeviceException("It fell off the bus.");
        }

        Assert.Throws<DeviceException>(() => pool.Run(Fail, default));
        pool.Run(station => tried.Add(station.Device.Id), default);
        pool.Run(station => tried.Add(station.Device.Id), default);
        Assert.Equal(["cuda:7", "cpu", "cpu", "cpu"], tried);
    }

    [Fact]
    public void APlanServesUntilTheShapeChanges()
    {
        var verb = new DenoiseVerb();
        var model = new DenoiseModel(new(verb.Declare().Parse("in.png --weight 0.1"), verb));
        using var station = new Station(Device.Cpu);
        Denoiser<double> PlanAfter(Shape shape)
        {
            var raster = Imaging.Raster.From<double>(Samples.Edge(shape), shape);
            model.Solve(new Frame<double>(new(raster, raster, threads: 1), station, null, default));
            return station.Plan<Denoiser<double>>(_ => true, () => null);
        }

        Denoiser<double> first = PlanAfter(new(5, 7));
        Assert.Same(first, PlanAfter(new(5, 7)));
        Assert.NotSame(first, PlanAfter(new(7, 5)));
        Assert.Throws<ObjectDisposedException>(first.Step);
    }
}
