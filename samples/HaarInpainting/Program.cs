// Esser's section 4.7: of a 32×32 image that is the sum of four Haar wavelets, only those four coefficients are known. The
// image of least total variation that has them is found by Bregman operator splitting, and by ADMM to compare.
using GpuAdmm;
using GpuAdmm.Splitting;

const int Side = 32, Levels = 5;
var shape = new Shape(Side, Side);
var haar = Operator.Haar(shape, Levels);

// Band 0 is the average; each level then has three bands of details, finest first.
(int Band, int Row, int Column, double Size)[] wavelets = [(7, 4, 4, 9), (8, 20, 18, -7), (10, 12, 2, 30), (12, 2, 14, 24)];
var coefficients = new double[haar.Rows];
foreach (var (band, row, column, size) in wavelets)
{
    coefficients[(band * Side + row) * Side + column] = 1000 * size;
}
var known = Operator.Mask([.. coefficients.Select(coefficient => coefficient != 0)]) * haar;
double[] original = haar.Transpose().Apply<double>(coefficients), data = known.Apply<double>(original);

double variation = Function.GroupL21(1, components: 2).Value<double>(Operator.Gradient(shape).Apply<double>(original));
Console.WriteLine($"{"original",-26}total variation {variation:f1}");

var image = new double[original.Length];
foreach (var method in new[] { Method.Admm, Method.BregmanOperatorSplitting })
{
    var report = TotalVariation.Constrained<double>(
        data, image, shape, known, new() { Method = method, MaxIterations = 100_000 });
    double missed = known.Apply<double>(image).Zip(data, (a, b) => Math.Abs(a - b)).Max() / data.Max(Math.Abs);
    Console.WriteLine($"{method,-26}total variation {report.Objective:f1}, constraints met to {missed:0e0}, "
        + $"{report.Status} in {report.Iterations} steps");
}

double peak = original.Max(Math.Abs);
string Row(double[] samples, int row) =>
    string.Concat(
        samples.Skip(row * Side).Take(Side).Select(v => " .:-=+*#@"[(int)Math.Round(4 + 4 * Math.Clamp(v / peak, -1, 1))]));
Console.WriteLine($"\n{"original",-Side}   least variation");
for (int row = 0; row < Side; row += 2)
{
    Console.WriteLine($"{Row(original, row)}   {Row(image, row)}");
}
