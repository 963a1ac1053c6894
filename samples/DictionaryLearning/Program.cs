// Learns a dictionary D from signals Y ≈ DX, in which one sample in twenty is an outlier, by minimising ‖Y − DX‖₁ + w‖X‖₁.
// With D fixed each signal's code is a robust regression, and with X fixed so is each row of D.
using GpuAdmm;
using GpuAdmm.Splitting;

const int Length = 24, Atoms = 5, Signals = 200, Rounds = 15;
const double Weight = 2;

var random = new Random(1);
double[][] truth = [.. Enumerable.Range(0, Atoms).Select(_ => RandomAtom())];
double[][] signals = [.. Enumerable.Range(0, Signals).Select(_ => RandomSignal())];

// The problem is not convex, so the start matters: signals with their spikes cut off, as unlike each other as possible.
double[][] candidates = [.. signals.Select(Clip).Select(Normalise)], atoms = [candidates[0]];
while (atoms.Length < Atoms)
{
    atoms = [.. atoms, candidates.MinBy(candidate => atoms.Max(atom => Math.Abs(Dot(atom, candidate))))!];
}

double match = 0;
Console.WriteLine("round  objective  worst match");
for (int round = 1; round <= Rounds; round++)
{
    var (codes, objective) = Fit(Transpose(atoms), signals, Weight);
    var (rows, _) = Fit(codes, Transpose(signals), 0);
    atoms = [.. Transpose(rows).Select((atom, k) => Dot(atom, atom) > 0 ? Normalise(atom) : atoms[k])];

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
    double objective = targets.Zip(solutions, (b, x) => Regression.Robust<double>(a, b, weight, x, options, Device.Cpu).Objective)
        .Sum();
    return (solutions, objective);
}

double[] RandomAtom() => Normalise([.. Enumerable.Range(0, Length).Select(_ => Uniform(1))]);

double[] RandomSignal()
{
    double[] first = truth[random.Next(Atoms)], second = truth[random.Next(Atoms)];
    double a = 1.5 + Uniform(0.5), b = Uniform(1);
    return [.. first.Zip(second, (u, v) => a * u + b * v + (random.Next(20) == 0 ? Uniform(5) : Uniform(0.01)))];
}

double Uniform(double reach) => reach * (2 * random.NextDouble() - 1);

static double[] Clip(double[] signal)
{
    double limit = 2 * signal.Select(Math.Abs).Order().ElementAt(Length / 2);
    return [.. signal.Select(value => Math.Clamp(value, -limit, limit))];
}

static double Dot(double[] x, double[] y) => x.Zip(y, (u, v) => u * v).Sum();

static double[] Normalise(double[] x) => [.. x.Select(value => value / Math.Sqrt(Dot(x, x)))];

static double[][] Transpose(double[][] rows) => [.. rows[0].Select((_, j) => rows.Select(row => row[j]).ToArray())];
