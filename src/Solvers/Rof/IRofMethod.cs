namespace GpuAdmm.Solvers;

/// <summary>The constants by which a method's penalty is steered.</summary>
/// <param name="Order">The order of the regulariser's differences.</param>
/// <param name="FirstRatio">The penalty starts at this multiple of w / mean|Df|.</param>
/// <param name="Growth">From a cold start the best penalty rises as this power of the steps, so few tests are needed.</param>
/// <param name="Balance">The tests steer the ratio of the regulariser's gap to the data's towards this.</param>
/// <param name="Relaxation">The default relaxation.</param>
internal readonly record struct Steering(int Order, double FirstRatio, double Growth, double Balance, double Relaxation);

/// <summary>What <see cref="AdmmRoute{T}"/> needs of a form of ADMM on a <see cref="RofProblem{T}"/>.</summary>
internal interface IRofMethod
{
    Steering Steering { get; }

    /// <summary>The penalty of the next step.</summary>
    double Rho { get; set; }

    double Relaxation { get; set; }

    double Weight { get; set; }

    /// <summary>Makes the state from the problem's u and p.</summary>
    void StartFromDual();

    void Step();

    Certificate Certify();
}
