using System.Buffers.Binary;
using System.Text;

namespace GpuAdmm.Tests;

/// <summary>A file that cannot be used costs one clear line and exit code 1, and leaves nothing behind.</summary>
public class BadFileTests : CommandTest
{
    [Theory, InlineData("", "empty"), InlineData("<html>Not found</html>", "is not a PNG")]
    public void AFileThatIsNoImage(string contents, string cause) => AssertFails(Encoding.ASCII.GetBytes(contents), cause);

    [Theory, InlineData("a.png"), InlineData("a.jpg"), InlineData("a.npy"), InlineData("a.bmp"), InlineData("a.pgm")]
    public void ATruncatedFile(string name)
    {
        byte[] whole = File.ReadAllBytes(Write(name, shape: new(64, 64)));
        File.Delete(Folder[name]);
        AssertFails(whole[..(whole.Length / 2)], "truncated");
    }

    [Fact]
    public void AHeaderThatClaimsTenThousandMillionPixels()
    {
        AssertFails("P5 100000 100000 255 abc"u8.ToArray(), "100000x100000");
        AssertFails("P5 100000 100000 255 abc"u8.ToArray(), "truncated", "--max-pixels 1e11");
    }

    [Fact]
    public void TheSizeLimitNamesItsOption() => AssertFails("P5 2 2 255 abcd"u8.ToArray(), "--max-pixels", "--max-pixels 3");

    [Fact]
    public void ATiffWhosePagesFormALoop()
    {
        byte[] tiff = File.ReadAllBytes(Write("a.tif"));
        File.Delete(Folder["a.tif"]);
        int first = BinaryPrimitives.ReadInt32LittleEndian(tiff.AsSpan(4));
        int entries = BinaryPrimitives.ReadInt16LittleEndian(tiff.AsSpan(first));
        BinaryPrimitives.WriteInt32LittleEndian(tiff.AsSpan(first + 2 + 12 * entries), first);
        AssertFails(tiff, "loop");
    }

    [Fact]
    public void AnOptionThatDoesNotSuitTheFile() =>
        AssertFails("P5 2 2 255 abcd"u8.ToArray(), "needs 2 numbers", "--spacing 3,1,1");

    private void AssertFails(byte[] contents, string cause, string options = "")
    {
        File.WriteAllBytes(Folder["bad"], contents);
        string line = Assert.Single(Run($"denoise ~/bad -o ~/out.tif {options}").Expect(1).MessageLines);
        Assert.StartsWith($"error: {Folder["bad"]}: ", line);
        Assert.Contains(cause, line);
        Assert.Equal(["bad"], Files);
    }
}
