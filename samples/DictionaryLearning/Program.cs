// Learns a dictionary D from signals Y ≈ DX, in which one sample in twenty is an outlier, by minimising ‖Y − DX‖₁ + w‖X‖₁.
// With D fixed each signal's code is a robust regression, and with X fixed so is each row of D.
using GpuAdmm;
using GpuAdmm.Splitting;

const int Length = 24, Atoms = 5, Signals = 200, Rounds = 12;
const double Weight = 1.5;

var random = new Random(1);
double[][] truth = [.. Enumerable.Range(0, Atoms).Select(_ => RandomAtom())];
double[][] signals = [.. Enumerable.Range(0, Signals).Select(_ => RandomSignal())];
double[][] atoms = [.. Enumerable.Range(0, Atoms).Select(_ => RandomAtom())];

double match = 0;
Console.WriteLine("round  objective  worst match");
for (int round = 1; round <= Rounds; round++)
{
    var (codes, objective) = Fit(Transpose(atoms), signals, Weight);
    var (rows, _) = Fit(codes, Transpose(signals), 0);
    atoms = [.. Transpose(rows).Select(atom => Dot(atom, atom) > 1e-6 ? Normalise(atom) : RandomAtom())];

    // An atom that is hardly used starts afresh, from the residual with the largest median, which outliers cannot sway.
    double[] uses = [.. Transpose(codes).Select(weights => weights.Sum(Math.Abs))];
    if (uses.Min() < 0.5 * uses.Average())
    {
        double[] worst = signals.Zip(codes, (signal, code) => signal.Zip(rows, (y, row) => y - Dot(row, code)).ToArray())
            .MaxBy(residual => residual.Select(Math.Abs).Order().ElementAt(Length / 2))!;
        atoms[Array.IndexOf(uses, uses.Min())] = Normalise([.. worst.Select(value => (double)Math.Sign(value))]);
    }

    // The cosine between each true atom and the learnt one nearest to it.
    match = truth.Min(wanted => atoms.Max(atom => Math.Abs(Dot(atom, wanted))));
    Console.WriteLine($"{round,5}  {objective,9:f2}  {match,11:f4}");
}
return match > 0.99 ? 0 : 1;

// One robust regression for each target, all on the same matrix.
static (double[][] Solutions, double Objective) Fit(double[][] matrix, double[][] targets, double weight)
{
    var a = Operator.Dense<double>([.. matrix.SelectMany(row => row)], matrix.Length, Atoms);
    double[][] solutions = [.. targets.Select(_ => new double[Atoms])];
    var options = new SolveOptions { Tolerance = 1e-4 };
    double objective = targets.Zip(solutions, (b, x) => Regression.Robust<double>(a, b, weight, x, options, Device.Cpu).Objective).Sum();
    return (solutions, objective);
}

double[] RandomAtom() => Normalise([.. Enumerable.Range(0, Length).Select(_ => Uniform(1))]);

double[] RandomSignal()
{
    double[] first = truth[random.Next(Atoms)], second = truth[random.Next(Atoms)];
    double a = Uniform(2), b = Uniform(2);
    return [.. first.Zip(second, (u, v) => a * u + b * v + (random.Next(20) == 0 ? Uniform(5) : Uniform(0.01)))];
}

double Uniform(double reach) => reach * (2 * random.NextDouble() - 1);

static double Dot(double[] x, double[] y) => x.Zip(y, (u, v) => u * v).Sum();

static double[] Normalise(double[] x) => [.. x.Select(value => value / Math.Sqrt(Dot(x, x)))];

static double[][] Transpose(double[][] rows) => [.. rows[0].Select((_, j) => rows.Select(row => row[j]).ToArray())];
