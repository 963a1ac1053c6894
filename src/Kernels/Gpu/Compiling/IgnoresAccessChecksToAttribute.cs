namespace System.Runtime.CompilerServices;

/// <summary>Lets an assembly use another's private types. The runtime knows it by name, but no library declares it.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
internal sealed class IgnoresAccessChecksToAttribute(string assemblyName) : Attribute
{
    public string AssemblyName => assemblyName;
}
