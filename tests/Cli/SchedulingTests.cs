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
        using var pool = new DevicePool([Device.Cpu]);
        pool.ForEach(5, (job, _) =>
        {
            if (job == 4)
            {
                lastStarted.Set();
            }
            Assert.True(job != 0 || lastStarted.Wait(Patience, CancellationToken.None));
            return "abcde"[job..(job + 1)];
        }, delivered.Add, spareThreads: 1);
        Assert.Equal("abcde", string.Concat(delivered));
    }

    [Fact]
    public void AJobThatFinishedIsDeliveredEvenIfAnEarlierOneIsCancelled()
    {
        using var secondRan = new ManualResetEventSlim();
        var delivered = new List<string>();
        using var pool = new DevicePool([Device.Cpu, Device.Cpu]);
        Assert.Throws<OperationCanceledException>(() => pool.ForEach(2, (job, _) =>
        {
            if (job == 0 && secondRan.Wait(Patience, CancellationToken.None))
            {
                throw new OperationCanceledException();
            }
            secondRan.Set();
            return "second";
        }, delivered.Add));
        Assert.Equal(["second"], delivered);
    }

    [Fact]
    public void AnOverlappingDeviceTakesTwoJobsAtOnceAndTheCpuOne()
    {
        using var pool = new DevicePool([Device.Parse("cuda:7"), Device.Cpu]);
        using var together = new Barrier(3);
        pool.Overlap();
        pool.Overlap();
        List<string> used = [];
        pool.ForEach(3, (_, stop) => pool.Run(slot => together.SignalAndWait(Patience, stop) ? slot.Device.Id : null, stop),
            used.Add);
        Assert.Equal(["cpu", "cuda:7", "cuda:7"], used.Order());
        Assert.Equal(3, pool.Slots.Count);
    }

    [Fact]
    public void AFailedDeviceIsRetiredUnlessItIsTheLast()
    {
        List<string> tried = [], warnings = [];
        using var pool = new DevicePool([Device.Parse("cuda:7"), Device.Cpu], warnings.Add);
        int Fail(DeviceSlot slot)
        {
            tried.Add(slot.Device.Id);
            throw new DeviceException("It fell off the bus.");
        }

        Assert.Throws<DeviceException>(() => pool.Run(Fail));
        tried.Add(pool.Run(slot => slot.Device.Id));
        tried.Add(pool.Run(slot => slot.Device.Id));
        Assert.Equal(["cuda:7", "cpu", "cpu", "cpu"], tried);
        Assert.Equal(["cuda:7 failed, so its work goes to cpu: It fell off the bus."], warnings);
    }

    [Fact]
    public void AJobThatFailsStopsOneThatWaitsForADevice()
    {
        using ManualResetEventSlim held = new(), waiting = new(), gaveUp = new();
        using var pool = new DevicePool([Device.Cpu]);
        bool Wait(CancellationToken stop)
        {
            Assert.True(held.Wait(Patience, CancellationToken.None));
            waiting.Set();
            Assert.Throws<OperationCanceledException>(() => pool.Run(_ => true, stop));
            gaveUp.Set();
            return true;
        }
        bool Hold(DeviceSlot slot)
        {
            held.Set();
            return gaveUp.Wait(Patience);
        }

        List<bool> delivered = [];
        Assert.Throws<InvalidDataException>(() => pool.ForEach(
            3, (job, stop) => job == 0 ? pool.Run(Hold, stop) : job == 1 ? Wait(stop)
                : waiting.Wait(Patience, CancellationToken.None) ? throw new InvalidDataException() : false,
            delivered.Add, spareThreads: 2));
        Assert.Equal([true, true], delivered);
    }

    [Fact]
    public void APlanServesUntilTheShapeChanges()
    {
        var verb = new DenoiseVerb();
        var model = new DenoiseModel(new(verb.Declare().Parse("in.png --weight 0.1"), verb), new(null));
        using var pool = new DevicePool([Device.Cpu]);
        Denoiser<double> PlanAfter(Shape shape) => pool.Run(slot =>
        {
            var raster = Imaging.Raster.From<double>(Samples.Edge(shape), shape);
            model.Solve(new Frame<double>(new(raster, raster, new(raster.Info), threads: 1), slot, null, default));
            return slot.Plan<Denoiser<double>>(_ => true, () => null);
        });

        Denoiser<double> first = PlanAfter(new(5, 7));
        Assert.Same(first, PlanAfter(new(5, 7)));
        Assert.NotSame(first, PlanAfter(new(7, 5)));
        Assert.Throws<ObjectDisposedException>(first.Step);
    }
}
