using System.CommandLine;
using System.CommandLine.Parsing;

namespace GpuAdmm.Cli;

/// <summary>What was typed after a command.</summary>
internal sealed class Arguments
{
    private readonly Dictionary<string, string> given = [];

    /// <exception cref="UsageException">The words do not fit the command's grammar.</exception>
    public Arguments(ParseResult parsed, Verb verb)
    {
        foreach (SymbolResult result in parsed.CommandResult.Children)
        {
            if (result is OptionResult { Implicit: false } option)
            {
                string value = option.Tokens.Count > 0 ? option.Tokens[0].Value : "";
                given[option.Option.Name] = Array.Exists(verb.Options, flag => flag.Name == value || flag.Alias == value)
                    ? throw new UsageException($"{option.Option.Name} needs a value before {value}.")
                    : value;
            }
            else if (result is ArgumentResult)
            {
                foreach (Token token in result.Tokens)
                {
                    Paths.Add(LooksLikeOption(token, parsed) ? throw UnknownOption(token.Value, verb) : token.Value);
                }
            }
        }
        if (Paths.Count == 0 && verb.Operand is not null)
        {
            throw new UsageException($"{verb.Name} needs {verb.Operand.Name}: the file to read.");
        }
        if (parsed.Errors.Count > 0)
        {
            throw new UsageException(parsed.Errors[0].Message);
        }
        if (Paths.Count > 1 && !verb.Operand!.Several)
        {
            throw new UsageException($"{verb.Name} takes one {verb.Operand.Name}, but '{Paths[1]}' follows '{Paths[0]}'.");
        }
        if (Paths.Contains(""))
        {
            throw new UsageException($"{verb.Operand!.Name} is an empty word.");
        }
    }

    public List<string> Paths { get; } = [];

    /// <summary>The option's value, or null if it was not given.</summary>
    public Value? this[Flag flag] => given.TryGetValue(flag.Name, out string? text) ? new Value(flag.Name, text) : null;

    public bool Has(Flag flag) => given.ContainsKey(flag.Name);

    public Value Required(Flag flag) => this[flag] ?? throw new UsageException($"{flag.Name} {flag.Value} is needed.");

    /// <summary>Refuses two options that contradict each other.</summary>
    public void Exclude(Flag first, Flag second, string reason)
    {
        if (Has(first) && Has(second))
        {
            throw new UsageException($"{first.Name} and {second.Name} cannot be used together: {reason}.");
        }
    }

    private static bool LooksLikeOption(Token token, ParseResult parsed)
    {
        if (!token.Value.StartsWith('-'))
        {
            return false;
        }
        return parsed.Tokens.TakeWhile(each => each.Type != TokenType.DoubleDash).Any(each => ReferenceEquals(each, token));
    }

    private static UsageException UnknownOption(string word, Verb verb)
    {
        string name = word.Split('=')[0];
        Flag nearest = verb.Options.MaxBy(flag => Likeness(flag.Name, name))!;
        return new($"{verb.Name} has no option '{name}'. " + (Likeness(nearest.Name, name) >= 0.5
            ? $"Did you mean {nearest.Name}?"
            : "A file whose name begins with a dash goes after '--'."));
    }

    /// <summary>Dice's coefficient of the pairs of adjacent letters.</summary>
    private static double Likeness(string a, string b) => 2.0 * Pairs(a).Intersect(Pairs(b)).Count() / (a.Length + b.Length - 2);

    private static IEnumerable<(char, char)> Pairs(string word) => word.Zip(word.Skip(1));
}
