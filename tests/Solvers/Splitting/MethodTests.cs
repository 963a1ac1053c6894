using GpuAdmm.Splitting;

namespace GpuAdmm.Tests;

public class MethodTests
{
    public static TheoryData<Method> EveryMethod => new(Enum.GetValues<Method>());

    [Theory]
    [MemberData(nameof(EveryMethod))]
    public void ReachesTheRofOptimum(Method method)
    {
        var rof = ReferenceCases.Image("rof");
        double[] x = rof.Numbers("input");
        var problem = Problem.Minimize(Function.SquaredL2(1, x)).Plus(Function.GroupL21(0.1, 2), Operator.Gradient(rof.Shape()));
        var report = problem.Solve<double>(x, new() { Method = method });
        Assert.Equal(Status.Converged, report.Status);
        Assert.Equal(rof.Number("objective"), report.Objective, 2e-6);
    }
}
