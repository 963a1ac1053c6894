// Undersampled MRI: a complex image is restored from a fifth of its spatial frequencies, with noise.
// Usage: Mri GREY_PICTURE [RESULT]. The picture stands in for the magnitude, and is given a smooth phase.
using GpuAdmm;
using GpuAdmm.Imaging;
using GpuAdmm.Splitting;

Raster picture = ImageFile.Read(args is [var path, ..] ? path : "samples/camera.png");
var (height, width, pixels) = (picture.Shape.Height, picture.Shape.Width, (int)picture.Shape.Pixels);
Shape shape = picture.Shape with { Channels = 2 };
float[] truth = picture.GetFrame<float>();
float[] complex = [.. truth.Select((m, i) => m * MathF.Cos(Phase(i))), .. truth.Select((m, i) => m * MathF.Sin(Phase(i)))];

// Low frequencies are sampled most densely. Frequency 0 comes first, as in numpy.fft.
var random = new Random(1);
bool[] sampled = [.. truth.Select((_, k) =>
    random.NextDouble() < 0.06 / double.Hypot(Frequency(k / width, height), Frequency(k % width, width)))];
var scanner = Operator.Fourier(shape, sampled);
float[] data = [.. scanner.Apply<float>(complex)
    .Select((value, k) => sampled[k % pixels] ? value + 0.02f * (random.NextSingle() - 0.5f) : 0)];

var image = new float[shape.Length];    // Detail passes for noise among frequencies, so its level is given.
Report report = TotalVariation.Restore<float>(data, image, shape, scanner, new() { Sigma = 0.02 / Math.Sqrt(12) });

// An operator's vectors are planar, and a restored image has its channels last.
float[] zeroFilled = scanner.Transpose().Apply<float>(data);
float[] before = [.. truth.Select((_, i) => float.Hypot(zeroFilled[i], zeroFilled[pixels + i]))];
float[] after = [.. truth.Select((_, i) => float.Hypot(image[2 * i], image[2 * i + 1]))];
double gain = ImageQuality.Psnr<float>(truth, after) - ImageQuality.Psnr<float>(truth, before);
Console.WriteLine($"{sampled.Count(kept => kept) / (double)pixels:p0} sampled: {gain:f1} dB above zero filling, "
    + $"{report.Status} in {report.Iterations} steps at weight {report.Weight:g2}");
if (args is [_, var result])
{
    picture.SetFrame<float>(0, after);
    ImageFile.Write(result, picture);
}
return gain >= 5 ? 0 : 1;

float Phase(int i) => 2f * (i / width) / height + (float)(i % width) / width;
static double Frequency(int k, int n) => (double)Math.Min(k, n - k) / n;
