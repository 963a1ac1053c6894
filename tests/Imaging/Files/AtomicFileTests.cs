using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public sealed class AtomicFileTests : IDisposable
{
    private readonly TemporaryFolder folder = new();

    public AtomicFileTests() => File.WriteAllText(Target, "old");

    private string Target => folder["result.npy"];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheOldFileIsWholeUntilTheNewOneIs()
    {
        AtomicFile.Write(Target, stream =>
        {
            stream.Write("new"u8);
            stream.Flush();
            Assert.Equal("old", File.ReadAllText(Target));
        });
        AssertOnly("new");
    }

    [Fact]
    public void AFailureLeavesNothingBehind()
    {
        Assert.Throws<TimeoutException>(() => AtomicFile.Write(Target, _ => throw new TimeoutException()));
        AssertOnly("old");
    }

    [Fact]
    public void CancellationDuringTheWriteLeavesNothingBehind()
    {
        using var source = new CancellationTokenSource();
        Assert.Throws<OperationCanceledException>(() => AtomicFile.Write(Target, _ => source.Cancel(), source.Token));
        AssertOnly("old");
    }

    [Fact]
    public void LinksAndPermissionsSurvive()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Needs Unix permissions.");
            return;
        }
        File.SetUnixFileMode(Target, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(folder["link"], "result.npy");
        AtomicFile.Write(folder["link"], stream => stream.Write("new"u8));
        File.Delete(folder["link"]);
        AssertOnly("new");
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(Target));
    }

    [Theory]
    [InlineData("missing/result.npy", "folder does not exist")]
    [InlineData("result.npy/result.npy", "folder does not exist")]
    [InlineData(".", "a folder")]
    public void AnUnwritablePathIsNamedWithItsCause(string name, string cause)
    {
        var error = Assert.Throws<ImageFileException>(() => AtomicFile.CheckWritable(folder[name]));
        Assert.Equal(folder[name], error.Path);
        Assert.Contains(cause, error.Reason);
        AtomicFile.CheckWritable(Target);
        AssertOnly("old");
    }

    private void AssertOnly(string contents)
    {
        Assert.Equal([Target], Directory.GetFileSystemEntries(folder.Root));
        Assert.Equal(contents, File.ReadAllText(Target));
    }

    [Theory, InlineData("mkfifo", "special"), InlineData("mknod", "special", "c", "1", "3")]
    public async Task APipeOrADeviceIsNeverReplaced(params string[] make)
    {
        using var place = new TemporaryFolder();
        Assert.SkipUnless(OutsideTool.Works(make[0]), $"There is no {make[0]}.");
        await Child.Run(place.Root, make);
        Assert.SkipUnless(File.Exists(place["special"]), $"{make[0]} is not permitted here.");
        Assert.Throws<ImageFileException>(() => AtomicFile.Write(place["special"], stream => stream.WriteByte(1)));
        Assert.Equal(0, new FileInfo(place["special"]).Length);

        File.WriteAllBytes(place["empty"], []);
        AtomicFile.Write(place["empty"], stream => stream.WriteByte(1));
        Assert.Equal([1], File.ReadAllBytes(place["empty"]));
    }
}
