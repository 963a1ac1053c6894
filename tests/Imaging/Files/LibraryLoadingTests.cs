using System.Reflection;
using System.Runtime.Loader;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class LibraryLoadingTests
{
    [Theory]
    [InlineData(".png", false)]
    [InlineData(".npy", false)]
    [InlineData(".tif", false)]
    [InlineData(".bmp", true)]
    public void CodecLibrariesLoadOnlyForTheFilesThatNeedThem(string extension, bool needed)
    {
        using var folder = new TemporaryFolder();
        string path = folder["a" + extension];
        ImageFile.Write(path, new Raster(new Shape(2, 3), SampleType.UInt8));

        var context = new RecordingContext();
        Type fresh = context.LoadFromAssemblyPath(typeof(ImageFile).Assembly.Location).GetType(typeof(ImageFile).FullName);
        object raster = fresh.GetMethod(nameof(ImageFile.Read)).Invoke(null, [path, null, CancellationToken.None]);
        fresh.GetMethod(nameof(ImageFile.Write)).Invoke(null, [path, raster, null, CancellationToken.None]);
        Assert.Equal(needed, context.Requested.Any(name => name is "SixLabors.ImageSharp" or "BitMiracle.LibTiff.NET"));
    }

    /// <summary>Holds a second copy of the library, and notes what that copy asks for.</summary>
    private sealed class RecordingContext : AssemblyLoadContext
    {
        public System.Collections.Concurrent.ConcurrentBag<string> Requested { get; } = [];

        protected override Assembly Load(AssemblyName assemblyName)
        {
            Requested.Add(assemblyName.Name);
            return null;
        }
    }
}
