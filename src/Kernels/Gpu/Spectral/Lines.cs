namespace GpuAdmm.Kernels;

/// <summary>
/// The lines of an image along one axis, as complex lines: a real and an imaginary field side by side, or two neighbouring
/// lines of one real field.
/// </summary>
/// <param name="Real">The real parts.</param>
/// <param name="Imaginary">The imaginary parts.</param>
/// <param name="Pairing">2 where neighbours share a complex line, otherwise 1.</param>
/// <param name="Count">The lines in a field.</param>
/// <param name="Length">The samples in a line.</param>
/// <param name="Stride">The distance between them.</param>
/// <param name="Shift">A tile holds 2^Shift complex lines.</param>
/// <param name="Integers">The plan's integer tables.</param>
/// <param name="Factors">The plan's complex tables.</param>
/// <param name="Across">For each line of a layer, the eigenvalue of DᵀD along the faster axes.</param>
/// <param name="Rho">The ρ of the solve.</param>
internal readonly record struct Lines<T>(
    Field<T> Real, Field<T> Imaginary, int Pairing, int Count, int Length, Divisor Stride, int Shift,
    Field<T> Integers, Field<T> Factors, Field<T> Across, T Rho) where T : unmanaged
{
    public int InLayer(int line) => line - Stride.Quotient(line) * Stride.Value;

    public int Locate(int line, int sample) => (line - InLayer(line)) * Length + InLayer(line) + sample * Stride.Value;
}
