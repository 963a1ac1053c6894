using System.Numerics;
using System.Reflection;
using System.Runtime.Loader;
using GpuAdmm.Kernels;
using GpuAdmm.Solvers;

namespace GpuAdmm.Tests;

public class DeviceTests
{
    private static readonly Workload Large = new(1 << 24, Workload.Model);

    public enum Flaw { None, WrongAnswers, NotANumber, BrokenDriver, NoMemory, NoDoubles, Unusable, NotAGpu }

    [Theory]
    [InlineData("auto", "auto"), InlineData("CPU", "cpu"), InlineData("cuda", "cuda"), InlineData("OpenCL:02", "opencl:2")]
    [InlineData("emulator", "emulator")]
    public void NamesAreParsed(string name, string id) => Assert.Equal(id, Device.Parse(name).Id);

    [Theory]
    [InlineData(""), InlineData("gpu"), InlineData("cpu:0"), InlineData("cuda:"), InlineData("cuda:-1"), InlineData("opencl:1:2")]
    [InlineData("cuda:99999999999")]
    public void OtherNamesAreRefused(string name) =>
        Assert.Contains("opencl[:N]", Assert.Throws<FormatException>(() => Device.Parse(name)).Message);

    [Fact]
    public void EveryKindIsListedAndEitherWorksOrSaysWhyNot()
    {
        var list = Device.List();
        Assert.Equal(["cpu", "cuda", "opencl", "emulator"], list.Select(entry => entry.Device.Id.Split(':')[0]).Distinct());
        Assert.All(list.Where(entry => entry.IsUsable), entry =>
            Assert.InRange(entry.Device.GetAvailableMemory(), 1, entry.Memory));
        Assert.All(list.Where(entry => !entry.IsUsable), entry =>
            Assert.Contains(entry.Problem, Assert.Throws<DeviceException>(() => entry.Device.Open<float>()).Message));
        Assert.Throws<DeviceException>(() => Device.Parse("opencl:999").Open<float>());
    }

    [Fact]
    public void AutoTakesASoundGpuForALargeJobAndTestsItOnce()
    {
        var gpu = new Fake(Flaw.None, "cuda:1");
        var auto = Device.Auto with { Adapters = [new Fake(Flaw.WrongAnswers), gpu], Threads = 3 };
        Assert.Equal(("cpu", null, 0), (auto.Resolve<float>(new(1 << 20), 1000, out string warning).Id, warning, gpu.Opened));
        for (int job = 0; job < 2; job++)
        {
            Assert.Equal(("cuda:1", null, 1), (auto.Resolve<float>(Large, 1000, out warning).Id, warning, gpu.Opened));
        }
    }

    // The machine's GPUs are a card, an integrated one, both, or a card that has already started.
    [Theory]
    [InlineData("card", 12, "denoise", 1, 8, "single", "cpu"), InlineData("card", 24, "denoise", 1, 2, "single", "cpu")]
    [InlineData("card", 400, "denoise", 1, 2, "single", "cuda:0"), InlineData("card", 400, "denoise", 1, 64, "single", "cpu")]
    [InlineData("card", 12, "deblur", 1, 4, "single", "cuda:0"), InlineData("card", 1, "deblur", 1, 4, "single", "cpu")]
    [InlineData("card", 12, "denoise", 200, 8, "single", "cuda:0"), InlineData("card", 12, "denoise", 10, 8, "single", "cpu")]
    [InlineData("card", 0.01, "denoise", 100_000, 2, "single", "cpu")]
    [InlineData("card", 100, "deblur", 1, 32, "single", "cuda:0"), InlineData("card", 100, "deblur", 1, 32, "double", "cpu")]
    [InlineData("card", 100, "deblur", 1, 4, "double", "cuda:0")]
    [InlineData("started", 2, "denoise", 1, 8, "single", "cuda:0"), InlineData("started", 0.01, "denoise", 1, 8, "single", "cpu")]
    [InlineData("integrated", 24, "deblur", 1, 4, "single", "opencl:0"),
        InlineData("integrated", 24, "deblur", 1, 16, "single", "cpu")]
    [InlineData("both", 24, "deblur", 1, 4, "single", "cuda:0")]
    public void AutoWeighsTheWholeJob(
        string machine, double megapixels, string model, int jobs, int threads, string precision, string expected)
    {
        Fake card = new(Flaw.None), integrated = new(Flaw.None, "opencl:0", isDiscrete: false, cores: 96);
        if (machine == "started")
        {
            card.Admit<float>(0);
        }
        Adapter[] adapters = machine == "both" ? [integrated, card] : machine == "integrated" ? [integrated] : [card];
        var auto = Device.Auto with { Adapters = adapters, Threads = threads, Jobs = jobs };
        Workload work = new((long)(megapixels * 1e6), model == "deblur" ? Workload.Model : 1);
        Assert.Equal(expected,
            (precision == "double" ? auto.Resolve<double>(work, 0, out _) : auto.Resolve<float>(work, 0, out _)).Id);
    }

    [Fact]
    public void AModelTellsAutoOfItsEffort()
    {
        var (gpu, shape) = (new Fake(Flaw.None), new Shape(200, 200));
        gpu.Admit<float>(0);
        var auto = Device.Auto with { Adapters = [gpu], Threads = 2 };
        float[] f = DeviceCheck.Picture<float>(shape);
        Assert.Equal("cpu", TotalVariation.Denoise<float>(f, f, shape, new() { Weight = 0.1 }, auto).Device);
        Assert.Equal("cuda:0",
            TotalVariation.Deblur<float>(f, f, shape, PointSpread.Disk(2), new() { MaxIterations = 2 }, auto).Device);
    }

    [Fact]
    public void AutoWarnsOfADriverThatFailsToStart()
    {
        var auto = Device.Auto with { Adapters = [Adapter.Missing("cuda", "error 803", isBroken: true)], Threads = 2 };
        Assert.Equal("cpu", auto.Resolve<float>(Large, 1000, out string warning).Id);
        Assert.Contains("error 803", warning);
    }

    [Theory, InlineData("cpu", false), InlineData("auto", false), InlineData("emulator", true)]
    public void IlgpuIsLoadedOnlyWhenItIsNeeded(string device, bool needed)
    {
        var fresh = new FreshProcess();
        fresh.LoadFromAssemblyPath(typeof(DeviceTests).Assembly.Location).GetType(typeof(DeviceTests).FullName)
            .GetMethod(nameof(UseDevice), BindingFlags.NonPublic | BindingFlags.Static).Invoke(null, [device]);
        Assert.Equal(needed, fresh.AskedForIlgpu);
    }

    [Fact]
    public void AutoPassesOverWhatIsNoGpuInSilence()
    {
        var auto = Device.Auto with { Adapters = [new Fake(Flaw.NotAGpu), Adapter.Missing("cuda", "no driver")] };
        Assert.Equal(("cpu", null), (auto.Resolve<float>(Large, 1000, out string warning).Id, warning));
    }

    [Theory]
    [InlineData(Flaw.WrongAnswers, "differs from the CPU"), InlineData(Flaw.NotANumber, "differs from the CPU")]
    [InlineData(Flaw.BrokenDriver, "out of order"), InlineData(Flaw.NoMemory, "short of memory")]
    [InlineData(Flaw.NoDoubles, "no double precision"), InlineData(Flaw.Unusable, "too old")]
    public void AFlawIsAWarningUnderAutoAndAnErrorOnANamedDevice(Flaw flaw, string reason)
    {
        Adapter[] adapters = [new Fake(flaw)];
        var chosen = (Device.Auto with { Adapters = adapters, Threads = 3 }).Resolve<double>(Large, 1000, out string warning);
        Assert.Equal(("cpu", 3), (chosen.Id, chosen.Threads));
        Assert.Contains(reason, warning);

        var named = Device.Parse("cuda") with { Adapters = adapters };
        var error = Assert.Throws<DeviceException>(() =>
            TotalVariation.Denoise<double>([1, 2], new double[2], new(2), null, named));
        Assert.Contains(reason, error.Message);
    }

    [Fact]
    public void AFailureInTheMiddleOfAJobMovesItToTheCpuOnlyUnderAuto()
    {
        static Report Run(string name) =>
            Placement.Run<float, int>(Device.Parse(name) with { Adapters = [new Fake(Flaw.None)], Threads = 2 },
            Large, 1000, 0, (device, _) => device.Id == "cpu"
                ? Measurement.OfGap(1, 0).ToReport(Status.Converged, 1) : throw new DeviceException("The device was lost."));
        Assert.Equal("cpu", Run("auto").Device);
        Assert.Contains("was lost", Run("auto").Warning);
        Assert.Throws<DeviceException>(() => Run("cuda:0"));
    }

    [Theory, InlineData("cpu"), InlineData("opencl"), InlineData("cuda"), InlineData("emulator")]
    public void TheFourAlgorithmsAgreeWithTheCpu(string device)
    {
        var results = DeviceCheck.Run<float>(Devices.Get(device));
        Assert.Equal(4, results.DistinctBy(result => result.Algorithm).Count());
        Assert.All(results, result => Assert.True(result.Passed, $"{result}"));
    }

    [Fact]
    public void TheCheckCatchesAFaultThatTheSelfTestIsTooSmallFor()
    {
        var device = Device.Parse("cuda") with { Adapters = [new Fake(Flaw.WrongAnswers, soundUpTo: 1000)] };
        Assert.All(DeviceCheck.Run<float>(device), result => Assert.False(result.Passed));
        Assert.All(DeviceCheck.RunTrials<float>(device), trial => Assert.False(trial.Passed));
    }

    private static void UseDevice(string name)
    {
        var device = Device.Parse(name);
        Assert.True(device.GetAvailableMemory() > 0);
        if (name != "emulator")
        {
            TotalVariation.Denoise<float>([1, 2, 4], new float[3], new(3), new() { Weight = 0.1 }, device);
        }
    }

    /// <summary>Loads the product again, as a new process would, and notes whether it asks for ILGPU.</summary>
    private sealed class FreshProcess : AssemblyLoadContext
    {
        public bool AskedForIlgpu { get; private set; }

        protected override Assembly Load(AssemblyName name)
        {
            AskedForIlgpu |= name.Name == "ILGPU";
            return name.Name.Split('.')[0] is "GpuAdmm" or "ILGPU"
                ? LoadFromAssemblyPath(Path.Combine(AppContext.BaseDirectory, $"{name.Name}.dll")) : null;
        }
    }

    /// <summary>The CPU, posing as a GPU with one flaw.</summary>
    private sealed class Fake(Flaw flaw, string id = "cuda:0", int soundUpTo = 0, bool isDiscrete = true, int cores = 40)
        : Adapter(new(Device.Parse(id), "fake")
        {
            IsDiscrete = isDiscrete,
            Multiprocessors = cores,
            IsGpu = flaw != Flaw.NotAGpu,
            SupportsDouble = flaw != Flaw.NoDoubles,
            Problem = flaw == Flaw.Unusable ? "it is too old" : null,
        })
    {
        public int Opened { get; private set; }

        protected override long FreeBytes() => flaw == Flaw.NoMemory ? 1 : long.MaxValue;

        protected override Backend<T> Create<T>(bool isForMany)
        {
            Opened++;
            double error = flaw == Flaw.WrongAnswers ? 1e-3 : flaw == Flaw.NotANumber ? double.NaN : 0;
            return flaw == Flaw.BrokenDriver ? throw new DeviceException("It is out of order.")
                : new Spoiled<T>(Device.Cpu.Open<T>(), T.CreateTruncating(error), soundUpTo);
        }
    }

    /// <summary>A back end that spoils the last sample of every long download.</summary>
    private sealed class Spoiled<T>(Backend<T> sound, T error, int soundUpTo) : Backend<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override void Download(Field<T> source, Span<T> target, Packing packing, Units<T>? units = null)
        {
            sound.Download(source, target, packing, units);
            target[^1] += target.Length > soundUpTo ? error : T.Zero;
        }

        public override Field<T> Allocate(long length) => sound.Allocate(length);
        public override void Upload(ReadOnlySpan<T> source, Field<T> target, Packing packing) =>
            sound.Upload(source, target, packing);
        public override void Clear(Field<T> field) => sound.Clear(field);
        public override void Run<TKernel>(Grid grid, TKernel kernel) => sound.Run(grid, kernel);
        public override Sums Sum<TKernel>(Grid grid, TKernel kernel) => sound.Sum(grid, kernel);
        public override PoissonSolver<T> PlanPoisson(Grid grid, Spacing spacing) => sound.PlanPoisson(grid, spacing);
        public override Transforms<T> PlanTransforms(Grid grid) => sound.PlanTransforms(grid);
        public override void Dispose() => sound.Dispose();
    }
}
