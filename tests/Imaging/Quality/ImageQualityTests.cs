using GpuAdmm.Imaging;

namespace GpuAdmm.Tests;

public class ImageQualityTests
{
    // From scikit-image 0.19.3: peak_signal_noise_ratio(a, b) and structural_similarity(a, b, channel_axis=-1).
    [Theory]
    [InlineData(1, 1, 50, 1, 20.042619357757864, 0.9383856521659769)]
    [InlineData(1, 13, 17, 1, 20.26226198802444, 0.9333641107415104)]
    [InlineData(1, 11, 9, 3, 20.168542157217253, 0.9373232247035106)]
    [InlineData(8, 9, 10, 2, 20.167224001304444, 0.9375177068005716)]
    public void AgreesWithScikitImage(int depth, int height, int width, int channels, double psnr, double ssim)
    {
        var shape = new Shape(depth, height, width) { Channels = channels };
        byte[] a = [.. Enumerable.Range(0, (int)shape.Length).Select(i => (byte)(i * 7 % 23 * 11))];
        byte[] b = [.. a.Select((value, i) => (byte)(value * 3 / 4 + i * i % 41))];
        Assert.Equal(psnr, ImageQuality.Psnr<byte>(a, b, 255), 1e-10);
        Assert.Equal(ssim, ImageQuality.Ssim<byte>(a, b, shape, 255), 1e-10);

        float[] x = Array.ConvertAll(a, value => value / 255f), y = Array.ConvertAll(b, value => value / 255f);
        Assert.Equal(psnr, ImageQuality.Psnr<float>(x, y), 1e-5);
        Assert.Equal(ssim, ImageQuality.Ssim<float>(x, y, shape), 1e-6);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(3, 20)]
    [InlineData(9, 8)]
    public void EqualImagesArePerfect(int height, int width)
    {
        double[] image = Samples.Gaussian(height * width, seed: 1);
        Assert.Equal(double.PositiveInfinity, ImageQuality.Psnr<double>(image, image));
        Assert.Equal(1, ImageQuality.Ssim<double>(image, image, new(height, width)), 1e-12);
    }

    [Fact]
    public void MisuseNamesTheArgument()
    {
        float[] six = new float[6];
        Assert.Throws<ArgumentException>("image", () => ImageQuality.Psnr<float>(six, new float[5]));
        Assert.Throws<ArgumentException>("image", () => ImageQuality.Psnr<float>([], []));
        Assert.Throws<ArgumentException>("shape", () => ImageQuality.Ssim<float>(six, six, new(2, 2)));
        Assert.Throws<ArgumentOutOfRangeException>("dataRange", () => ImageQuality.Psnr<float>(six, six, 0));
    }
}
