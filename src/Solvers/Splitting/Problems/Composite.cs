namespace GpuAdmm.Splitting;

/// <summary>The problem min f(x) + Σ gᵢ(Kᵢx) on a back end, with the state that all methods share. It serves one solve.</summary>
internal sealed class Composite<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <param name="backend">Where everything lies.</param>
    /// <param name="x">The start, which the method overwrites.</param>
    /// <param name="f">The function of x itself; null for none.</param>
    /// <param name="terms">The gᵢ(Kᵢx).</param>
    public Composite(Backend<T> backend, Field<T> x, BoundFunction<T>? f, params Term<T>[] terms)
        : this(backend, x, new Term<T>(backend, f ?? Pointwise<T>.Zero(backend), new Identity(x.Length).Bind(backend)), terms) { }

    /// <summary>With f as a term over the identity, so that it can carry a penalty.</summary>
    public Composite(Backend<T> backend, Field<T> x, Term<T> f, Term<T>[] terms)
    {
        (Backend, X, F, Terms) = (backend, x, f, terms);
        All = [.. terms.Prepend(f).Where(term => term.Function.Quadratic?.Weight != 0)];
        Work = backend.Allocate(x.Length);
    }

    public Backend<T> Backend { get; }

    public Field<T> X { get; }

    public Term<T> F { get; }

    public IReadOnlyList<Term<T>> Terms { get; }

    /// <summary>f and the terms, without those that are 0.</summary>
    public Term<T>[] All { get; }

    /// <summary>Those of them that are split off.</summary>
    public Term<T>[] Splits { get; private set; } = [];

    /// <summary>Scratch of the length of x, which nothing keeps between steps.</summary>
    public Field<T> Work { get; }

    /// <summary>
    /// The result so far. If f is split off, that is its own copy of x, which is as sparse or feasible as f asks.
    /// </summary>
    public Field<T> Solution => F.Role == Role.Split && Splits.Contains(F) ? F.Split : X;

    /// <summary>Gives each term its role.</summary>
    /// <param name="role">The role of f.</param>
    /// <param name="folds">Whether the other terms are folded when they are quadratic.</param>
    public void Assign(Role role, bool folds)
    {
        foreach (var term in Terms)
        {
            term.Role = folds && term.Function.Quadratic is not null && !term.IsAlwaysSplit ? Role.Folded : Role.Split;
        }
        F.Role = role;
        if (role == Role.Direct)
        {
            F.Split = X;
        }
        Splits = [.. All.Where(term => term.Role == Role.Split)];
    }

    /// <summary>The same, and gives each split term its start y = Kx.</summary>
    public void Arrange(Role role, bool folds)
    {
        Assign(role, folds);
        Apply(X);
        foreach (var term in Splits)
        {
            Backend.Copy(term.Image, term.Split);
        }
    }

    /// <summary>Brings every term's image up to date.</summary>
    public void Apply(Field<T> x)
    {
        foreach (var term in All)
        {
            term.Apply(x);
        }
    }

    /// <summary>Σ Kᵢᵀvᵢ over some terms, in <see cref="Work"/>.</summary>
    public Field<T> Gather(ReadOnlySpan<Term<T>> terms, Func<Term<T>, Field<T>> vector)
    {
        // Most operators need a field more to add their adjoint than to write it, and the identity does not.
        int first = terms is [{ Map.Source: Identity }, _, ..] ? 1 : 0;
        long written = terms.IsEmpty ? 0 : terms[first].Map.Source.Inputs;
        Backend.Clear(Work.Slice(written, Work.Length - written));
        if (written > 0)
        {
            terms[first].Map.Adjoint(vector(terms[first]), terms[first].Part(Work));
        }
        for (int i = 0; i < terms.Length; i++)
        {
            if (i != first)
            {
                terms[i].Map.AddAdjoint(vector(terms[i]), terms[i].Part(Work));
            }
        }
        return Work;
    }
}
