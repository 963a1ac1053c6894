using System.CommandLine;
using System.CommandLine.Help;
using System.Reflection;

namespace GpuAdmm.Cli;

/// <summary>The whole command line, apart from the process that hosts it.</summary>
internal static class Tool
{
    public const string Name = "gpu-admm";

    public static readonly Verb[] Verbs =
    [
        new DenoiseVerb(), new DeblurVerb(), new InpaintVerb(), new ReconstructVerb(), new CompareVerb(), new DevicesVerb(),
    ];

    /// <summary>Runs one command line and returns its exit code. Every error ends as a message.</summary>
    public static int Run(string[] args, Terminal terminal, CancellationToken cancellationToken)
    {
        int code = Dispatch(args, terminal, cancellationToken);
        if (terminal.Failure is not { } failure)
        {
            return code;
        }
        terminal.Error($"standard output cannot be written. {failure}.");
        return ExitCode.Worst(code, ExitCode.Failure);
    }

    private static int Dispatch(string[] args, Terminal terminal, CancellationToken cancellationToken)
    {
        Verb? verb = args.Length > 0 ? Array.Find(Verbs, candidate => candidate.Name == args[0]) : null;
        try
        {
            // No response files: a file's name may begin with @.
            ParseResult parsed = Declare(verb).Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
            if (parsed.Action is HelpAction)
            {
                return PrintHelp(parsed, verb, terminal);
            }
            if (verb is null)
            {
                return args is ["--version"] ? PrintVersion(terminal) : throw NoSuchCommand(args);
            }
            return verb.Run(new Arguments(parsed, verb), terminal, cancellationToken);
        }
        catch (UsageException error)
        {
            terminal.Error(error.Message);
            terminal.Say($"Run '{Name} {(verb is null ? "" : verb.Name + " ")}--help' for the options and examples.");
            return ExitCode.Usage;
        }
        catch (OperationCanceledException)
        {
            terminal.Say("Stopped.");
            return ExitCode.Interrupted;
        }
        catch (Exception error)
        {
            terminal.Error(Text.Explain(error));
            return ExitCode.Failure;
        }
    }

    /// <summary>The grammar: of the chosen command alone, since start-up time counts, or of all where none is chosen.</summary>
    private static Command Declare(Verb? chosen)
    {
        var root = new Command(Name, "Total-variation image restoration, with a certificate of how near the optimum it is.");
        root.Options.Add(new HelpOption());
        if (chosen is null)
        {
            root.Options.Add(new Option<bool>("--version") { Description = "Show the version" });
        }
        foreach (Verb verb in chosen is null ? Verbs : [chosen])
        {
            root.Subcommands.Add(verb.Declare());
        }
        return root;
    }

    private static int PrintHelp(ParseResult parsed, Verb? verb, Terminal terminal)
    {
        using var help = new StringWriter();
        parsed.Invoke(new InvocationConfiguration { Output = help, EnableDefaultExceptionHandler = false });
        Array.ForEach(help.ToString().Split(help.NewLine)[..^1], terminal.Print);
        terminal.Print("Examples:");
        foreach (string example in verb?.Examples ?? Array.ConvertAll(Verbs, each => each.Examples[0]))
        {
            terminal.Print($"  {Name} {example}");
        }
        terminal.Print("");
        terminal.Print("Exit code: 0 success, 1 an input failed, 2 wrong usage, 3 a written result missed its tolerance.");
        return ExitCode.Success;
    }

    private static int PrintVersion(Terminal terminal)
    {
        terminal.Print(typeof(Tool).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion);
        return ExitCode.Success;
    }

    private static UsageException NoSuchCommand(string[] args) =>
        new($"{(args.Length == 0 ? "a command is needed" : $"'{args[0]}' is not a command")}: "
            + $"use {Text.OneOf(Array.ConvertAll(Verbs, verb => verb.Name))}.");
}
