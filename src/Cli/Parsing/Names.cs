namespace GpuAdmm.Cli;

/// <summary>How the command line spells the members of the library's enumerations, in their order.</summary>
internal static class Names
{
    public static readonly string[] Algorithms =
        ["primal", "dual", "primal-dual", "swapped", "split-bregman", "ama", "linearized", "pdhg", "douglas-rachford"];

    public static readonly string[] Noises = ["gaussian", "impulse", "poisson"];

    public static readonly string[] Regularizers = ["isotropic", "anisotropic", "huber", "tgv", "hessian", "auto"];

    public static readonly string[] Boundaries = ["unknown", "reflect"];

    public static readonly string[] ReconstructionMethods = ["near-circulant", "pdhg", "linearized"];

    public static readonly string[] Statuses = ["converged", "iteration-limit", "stalled", "diverged", "infeasible"];

    public static readonly string[] SampleTypes =
        ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float16", "float32", "float64"];

    public static readonly string[] Precisions = ["single", "double"];
}
