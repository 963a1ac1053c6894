using System.Diagnostics;
using GpuAdmm.Bench;

Suite[] suites = Suite.FindAll();
string[] names = [.. args.Where(argument => argument is not ("--docs" or "--quick"))];
if (names.FirstOrDefault(name => !suites.Any(suite => suite.Name == name)) is { } unknown)
{
    bool help = unknown is "--help" or "-h";
    (help ? Console.Out : Console.Error).WriteLine($"""
        {(help ? "Measures gpu-admm and its peers." : $"'{unknown}' is not a suite or an option.")}

        dotnet run --project bench -c Release -- [SUITE...] [--quick] [--docs]

          --quick       Small sizes and few rounds, to see that everything runs.
          --docs        Write the tables and plots into the README and the pages under docs/.

        Suites (all by default):
        {string.Join('\n', suites.Select(suite => $"  {suite.Name,-14}{suite.Summary}"))}
        """);
    return help ? 0 : 2;
}

Machine.KeepFreedMemory();
using var session = new Session(quick: args.Contains("--quick"), writeDocs: args.Contains("--docs"));
Console.WriteLine(Machine.Description);
int failures = 0;
foreach (Suite suite in suites.Where(suite => names.Length == 0 || names.Contains(suite.Name)))
{
    Console.WriteLine($"\n## {suite.Name}: {suite.Summary}");
    long start = Stopwatch.GetTimestamp();
    try
    {
        session.Run(suite);
        Console.WriteLine($"({Stopwatch.GetElapsedTime(start).TotalSeconds:f0} s)");
    }
    catch (Exception failure)
    {
        // The other suites' minutes of measurement are still worth having.
        Console.Error.WriteLine($"The suite {suite.Name} failed: {failure}");
        failures++;
    }
}
return failures == 0 ? 0 : 1;
