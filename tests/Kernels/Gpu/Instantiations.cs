using System.Numerics;
using GpuAdmm.Kernels;

namespace GpuAdmm.Tests;

/// <summary>Finds all that can run on a device by reflection, and fills in its type arguments.</summary>
internal sealed class Instantiations(Type precision)
{
    private static readonly Type[] Roles = [typeof(IKernel<>), typeof(ISource<>), typeof(ISink<>), typeof(IRoutine<>)];

    private static readonly Type[] Structs =
    [
        .. typeof(Device).Assembly.GetTypes().Concat(typeof(TotalVariation).Assembly.GetTypes()).Where(type => type.IsValueType)
            .OrderBy(type => type.GetGenericArguments().Length).ThenBy(type => type.FullName, StringComparer.Ordinal),
    ];

    private readonly HashSet<Type> usedParts = [];

    /// <summary>Every kernel, source, sink and routine, still generic.</summary>
    public static IEnumerable<Type> Definitions => Structs.Where(HasRole);

    public static Type[] All(Type precision) => [.. Definitions.SelectMany(new Instantiations(precision).Routines).Distinct()];

    /// <summary>
    /// One routine for each definition, and more until every part that fits a type parameter (a norm, a flux) has been used.
    /// </summary>
    public IEnumerable<Type> Routines(Type definition)
    {
        do
        {
            var closed = Close(definition) ?? throw new InvalidOperationException($"No type arguments fit {definition}.");
            foreach (var role in Roles.Where(role => Implements(definition, role)))
            {
                yield return Wrap(closed, role);
            }
        }
        while (definition.GetGenericArguments().SelectMany(Parts).Any(part => !HasRole(part) && !usedParts.Contains(part)));
    }

    private static bool HasRole(Type type) => Roles.Any(role => Implements(type, role));

    private static bool Implements(Type type, Type contract) => type.GetInterfaces().Select(Definition).Contains(contract);

    private static Type Definition(Type type) => type.IsGenericType ? type.GetGenericTypeDefinition() : type;

    private static Type[] Contracts(Type parameter) =>
        [.. parameter.GetGenericParameterConstraints().Where(type => type.IsInterface).Select(Definition)];

    private static bool IsPrecision(Type parameter) => Contracts(parameter) is var contracts
        && (contracts.Length == 0 || contracts.Any(contract => contract.Namespace == typeof(INumber<>).Namespace));

    private static IEnumerable<Type> Parts(Type parameter) => IsPrecision(parameter) ? []
        : Structs.Where(type => Contracts(parameter).All(contract => Implements(type, contract)));

    private Type Close(Type definition)
    {
        usedParts.Add(definition);
        Type[] arguments = [.. definition.GetGenericArguments().Select(parameter => IsPrecision(parameter) ? precision
            : Parts(parameter).OrderBy(part => HasRole(part) || usedParts.Contains(part)).Select(Close).FirstOrDefault())];
        return arguments.Contains(null) ? null : arguments.Length > 0 ? definition.MakeGenericType(arguments) : definition;
    }

    // A summing sweep keeps all of a kernel, where a plain one lets the compiler drop the work of its sums. Sources and sinks
    // are the ends of transforms.
    private Type Wrap(Type closed, Type role)
    {
        Type Of(Type definition, params Type[] parts) => definition.MakeGenericType([precision, .. parts]);
        return role == typeof(IRoutine<>) ? closed
            : role == typeof(IKernel<>) ? Of(typeof(SummingSweep<,>), closed)
            : role == typeof(ISource<>) ? Of(typeof(SharedPass<,,>), Of(typeof(FromSource<,>), closed), Of(typeof(ToCosines<>)))
            : Of(typeof(SharedPass<,,>), Of(typeof(FromCosines<>)), Of(typeof(ToSink<,>), closed));
    }
}
