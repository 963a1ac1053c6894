using System.CommandLine;

namespace GpuAdmm.Cli;

/// <summary>An option of the command line.</summary>
/// <param name="Name">Its name, with the dashes.</param>
/// <param name="Value">What the help calls its value; null for a switch.</param>
/// <param name="Description">Its line in the help.</param>
/// <param name="Alias">Its short name.</param>
internal sealed record Flag(string Name, string? Value, string Description, string? Alias = null)
{
    /// <summary>Values stay text here: <see cref="Cli.Value"/> reads them, the same in every locale.</summary>
    public Option Declare()
    {
        var option = new Option<string>(Name)
        {
            Description = Description,
            HelpName = Value,
            Arity = Value is null ? ArgumentArity.Zero : ArgumentArity.ExactlyOne,
        };
        if (Alias is not null)
        {
            option.Aliases.Add(Alias);
        }
        return option;
    }
}
