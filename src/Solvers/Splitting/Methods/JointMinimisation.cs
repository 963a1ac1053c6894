namespace GpuAdmm.Splitting;

/// <summary>A method whose step minimises over x and y together, which it does by sweeping over them in turn.</summary>
internal abstract class JointMinimisation<T>(Composite<T> problem, SolveOptions options)
    : Alternating<T, (Field<T> P, Field<T> Before)>(problem, options,
        term => (problem.Backend.Clone(term.Multiplier), term.Allocate()))
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostSweeps = 100;

    /// <summary>
    /// Repeats a sweep as often as the options say. By default it goes on until y moves far less than the constraint is
    /// violated, so that the error of the minimisation shrinks with the outer error.
    /// </summary>
    protected void Minimise(Action sweep)
    {
        for (int count = 0; count < (Options.Sweeps ?? MostSweeps); count++)
        {
            Array.ForEach(Blocks, block => Backend.Copy(block.Term.Split, block.State.Before));
            sweep();
            if (Options.Sweeps is null
                && Squared(block => block.State.Before) <= 0.01 * Squared(block => block.Term.Image))
            {
                return;
            }
        }
    }

    private double Squared(Func<(Term<T> Term, (Field<T> P, Field<T> Before) State), Field<T>> other) =>
        Blocks.Sum(block => block.Term.Penalty * Math.Pow(Backend.Compare(block.Term.Split, other(block)).Distance, 2));
}
