using System.Reflection;
using System.Runtime.Loader;

namespace Edge.Mutants;

/// <summary>Runs the tests with the trait <c>Kind=Direct</c> in this process. It knows facts, and theories with inline data.</summary>
internal sealed class DirectTests
{
    // No sound test takes a hundredth of this.
    private const int MostLoopTurns = 1_000_000;

    private readonly List<(MethodInfo Method, object?[] Arguments)> cases;
    private readonly Type mutantSwitch;

    /// <param name="folder">Where the tests were built.</param>
    public DirectTests(string folder)
    {
        var context = new AssemblyLoadContext("mutated");
        context.Resolving += (_, name) => context.LoadFromAssemblyPath(Path.Combine(folder, $"{name.Name}.dll"));
        mutantSwitch = context.LoadFromAssemblyName(new("edge")).GetType("MutantSwitch", throwOnError: true)!;
        cases = [.. context.LoadFromAssemblyName(new("Edge.Tests")).GetExportedTypes().Where(IsDirect)
            .SelectMany(type => type.GetMethods(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic))
            .SelectMany(method => RowsOf(method).Select(row => (method, row)))];
    }

    public int Count => cases.Count;

    /// <summary>The first test that fails with a mutant switched on, if one does. Number 0 is no mutant.</summary>
    public string? FirstFailure(int number)
    {
        mutantSwitch.GetField("Active")!.SetValue(null, number);
        foreach ((int index, (MethodInfo method, object?[] arguments)) in cases.Index())
        {
            mutantSwitch.GetField("TurnsLeft")!.SetValue(null, MostLoopTurns);
            try
            {
                method.Invoke(Activator.CreateInstance(method.DeclaringType!), arguments);
            }
            catch (TargetInvocationException)
            {
                // It is likely to kill the next mutant too.
                cases.RemoveAt(index);
                cases.Insert(0, (method, arguments));
                return method.Name;
            }
        }
        return null;
    }

    private static bool IsDirect(Type type) =>
        Attributes(type, "TraitAttribute").Any(trait => trait.ConstructorArguments is [{ Value: "Kind" }, { Value: "Direct" }]);

    private static IEnumerable<CustomAttributeData> Attributes(MemberInfo member, string name) =>
        member.CustomAttributes.Where(attribute => attribute.AttributeType.Name == name);

    private static IEnumerable<object?[]> RowsOf(MethodInfo method)
    {
        if (Attributes(method, "FactAttribute").Any())
            return [[]];
        return method.GetCustomAttributes().Where(attribute => attribute.GetType().Name == "InlineDataAttribute")
            .Select(attribute => (object?[])attribute.GetType().GetProperty("Data")!.GetValue(attribute)!)
            .Select(row => row.Zip(method.GetParameters(), Converted).ToArray());
    }

    private static object? Converted(object? value, ParameterInfo parameter) =>
        value is null ? null : Convert.ChangeType(value, Nullable.GetUnderlyingType(parameter.ParameterType) ?? parameter.ParameterType);
}
