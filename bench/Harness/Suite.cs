namespace GpuAdmm.Bench;

/// <summary>A set of measurements. To add one, derive a class from this: the program finds it by reflection.</summary>
/// <param name="name">Its name on the command line.</param>
/// <param name="summary">One line for the help.</param>
internal abstract class Suite(string name, string summary)
{
    public string Name => name;

    public string Summary => summary;

    /// <summary>Measures, and hands each table or plot to <see cref="Session.Publish(string, Table)"/>.</summary>
    public abstract void Run(Session session);

    public static Suite[] FindAll() =>
    [
        .. typeof(Suite).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Suite)) && !type.IsAbstract)
            .Select(type => (Suite)Activator.CreateInstance(type)!).OrderBy(suite => suite.Name, StringComparer.Ordinal),
    ];
}
