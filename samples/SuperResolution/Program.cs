// 2× super-resolution: a lens blurs the scene, and each pixel of the sensor averages 2×2 of its pixels and adds noise.
// Usage: SuperResolution GREY_PICTURE [RESULT]. The picture, with even sides, stands in for the scene.
using GpuAdmm;
using GpuAdmm.Imaging;
using GpuAdmm.Splitting;

Raster picture = ImageFile.Read(args is [var path, ..] ? path : "samples/camera.png");
Shape shape = picture.Shape;
float[] truth = picture.GetFrame<float>();

var lens = PointSpread.Gaussian(0.8);
var sensor = Operator.Downsample(shape, 2);
var camera = sensor * Operator.Convolution(shape, lens.Samples, lens.Shape);
var random = new Random(1);
float[] small = [.. camera.Apply<float>(truth).Select(value => value + 0.02f * (random.NextSingle() - 0.5f))];

var large = new float[truth.Length];
Report report = TotalVariation.Restore<float>(small, large, shape, camera);

// The adjoint gives each of four pixels a quarter.
float[] enlarged = (4 * sensor.Transpose()).Apply<float>(small);
double before = ImageQuality.Psnr<float>(truth, enlarged), after = ImageQuality.Psnr<float>(truth, large);
Console.WriteLine($"Repeated pixels {before:f1} dB, restored {after:f1} dB, "
    + $"{report.Status} in {report.Iterations} steps at weight {report.Weight:g2}");
if (args is [_, var result])
{
    picture.SetFrame<float>(0, large);
    ImageFile.Write(result, picture);
}
return after > before + 1 ? 0 : 1;
