using System.Reflection;
using System.Runtime.Loader;
using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class LibraryLoadingTests
{
    [Theory]
    [InlineData(".png", "")]
    [InlineData(".npy", "")]
    [InlineData(".tif", "")]
    [InlineData(".nii.gz", "")]
    [InlineData(".fits", "")]
    [InlineData(".bmp", "SixLabors.ImageSharp")]
    [InlineData(".h5", "PureHDF")]
    public void CodecLibrariesLoadOnlyForTheFilesThatNeedThem(string extension, string needed)
    {
        using var folder = new TemporaryFolder();
        string path = folder["a" + extension];
        ImageFile.Write(path, new Raster(new Shape(2, 3), SampleType.UInt8));

        var context = new RecordingContext();
        Type fresh = context.LoadFromAssemblyPath(typeof(ImageFile).Assembly.Location).GetType(typeof(ImageFile).FullName);
        object raster = fresh.GetMethod(nameof(ImageFile.Read)).Invoke(null, [path, null, CancellationToken.None]);
        fresh.GetMethod(nameof(ImageFile.Write)).Invoke(null, [path, raster, null, CancellationToken.None]);
        Assert.Equal(needed, string.Concat(
            context.Requested.Intersect(["SixLabors.ImageSharp", "BitMiracle.LibTiff.NET", "PureHDF", "ZstdSharp"])));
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
