using System.CommandLine;

namespace GpuAdmm.Cli;

/// <summary>One command of the tool: what it takes, and what it does.</summary>
internal abstract class Verb(string name, string description)
{
    public string Name => name;

    /// <summary>The paths that it takes, if any.</summary>
    public virtual Operand? Operand => null;

    public abstract Flag[] Options { get; }

    /// <summary>Command lines for the help, without the tool's name. The first is the most typical.</summary>
    public abstract string[] Examples { get; }

    /// <summary>Does the work, and returns the exit code.</summary>
    public abstract int Run(Arguments arguments, Terminal terminal, CancellationToken cancellationToken);

    public Command Declare()
    {
        var command = new Command(name, description);
        if (Operand is { } operand)
        {
            // Even a single operand gathers all stray words, so that a mistyped option can be named as such.
            command.Arguments.Add(new Argument<string[]>(operand.Name)
            {
                Description = operand.Description,
                Arity = ArgumentArity.OneOrMore,
            });
        }
        foreach (Flag flag in Options)
        {
            command.Options.Add(flag.Declare());
        }
        return command;
    }
}

/// <summary>The paths that follow a command.</summary>
internal sealed record Operand(string Name, string Description, bool Several = true);
