namespace GpuAdmm.Splitting;

/// <summary>Where a solve of min f(x) + Σ gᵢ(Kᵢx) stands. Any method can start from the state of any other.</summary>
/// <param name="X">The unknowns.</param>
/// <param name="Terms">First f, and then each gᵢ in the order in which it was added. A problem's constraint comes last.</param>
public sealed record ProblemState<T>(ReadOnlyMemory<T> X, IReadOnlyList<TermState<T>> Terms)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>One term's part of a <see cref="ProblemState{T}"/>.</summary>
/// <param name="Split">The term's own copy y of Kx. A start ignores it.</param>
/// <param name="Multiplier">Its multiplier p, which is a subgradient at y. It is not divided by the penalty.</param>
/// <param name="Penalty">Its penalty ρ; 0 if it has none, and in a start to have one chosen.</param>
public sealed record TermState<T>(ReadOnlyMemory<T> Split, ReadOnlyMemory<T> Multiplier, double Penalty)
    where T : unmanaged, IFloatingPointIeee754<T>;
