namespace GpuAdmm.Splitting;

/// <summary>A basis in which KᵀK may be diagonal. Frequencies are in the order of <see cref="Transforms{T}"/>.</summary>
internal enum Basis { Samples, Cosine, Fourier }
