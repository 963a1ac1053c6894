// Yan and Yin's equivalences on basis pursuit, min ‖x‖₁ subject to Ax = b. Their Algorithms 1 to 4 take the same steps, and
// ADMM on the dual problem, with the inverse penalty, takes them too, with its variables and multipliers exchanged.
using GpuAdmm.Splitting;

const int Rows = 30, Columns = 80;
const double Rho = 4;
var random = new Random(1);
var a = Operator.Dense<double>([.. Enumerable.Range(0, Rows * Columns).Select(_ => random.NextDouble() - 0.5)], Rows, Columns);
double[] sparse = [.. Enumerable.Range(0, Columns).Select(i => i % 16 == 3 ? 1 + random.NextDouble() : 0)];
double[] b = a.Apply<double>(sparse);

// The dual of f(x) + g(x) is f*(−u) + g*(u), and mirroring the affine set mirrors its conjugate.
var primal = Problem.Minimize(Function.AffineSet(a, b)).Plus(Function.L1(), Operator.Identity(Columns));
var dual = Problem.Minimize(Function.AffineSet(-1 * a, b).Conjugate())
    .Plus(Function.L1().Conjugate(), Operator.Identity(Columns));
using ProblemSolver<double> first = Start(primal, Method.PrimalForm, Rho), second = Start(primal, Method.MasterForm, Rho),
    third = Start(primal, Method.DualForm, Rho), fourth = Start(primal, Method.PrimalDualForm, Rho),
    mirror = Start(dual, Method.PrimalForm, 1 / Rho);

double worst = 0;
Console.WriteLine("step   from the sparse x   among the four   from the dual");
for (int step = 1; step <= 256; step++)
{
    Array.ForEach([first, second, third, fourth, mirror], solver => solver.Step());
    var (own, mirrored) = (first.GetState().Terms[1], mirror.GetState().Terms[1]);
    double forms = new[] { second, third, fourth }.Max(form => Distance(form.GetState().X, first.GetState().X));
    double duality = Math.Max(Distance(own.Split, mirrored.Multiplier), Distance(own.Multiplier, mirrored.Split));
    worst = Math.Max(worst, Math.Max(forms, duality));
    if (int.IsPow2(step))
    {
        Console.WriteLine($"{step,4} {Distance(own.Split, sparse),19:0.0e0} {forms,16:0.0e0} {duality,15:0.0e0}");
    }
}
return worst < 1e-9 ? 0 : 1;

static ProblemSolver<double> Start(Problem problem, Method method, double penalty) =>
    problem.Start<double>(new double[Columns], new() { Method = method, Penalty = penalty, AdaptivePenalty = false });

static double Distance(ReadOnlyMemory<double> x, ReadOnlyMemory<double> y) =>
    x.ToArray().Zip(y.ToArray(), (first, second) => Math.Abs(first - second)).Max();
