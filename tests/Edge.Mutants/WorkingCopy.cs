using System.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Edge.Mutants;

/// <summary>A copy of the repository under <c>artifacts</c>, in which the mutants are built.</summary>
internal sealed class WorkingCopy
{
    private readonly string root = Path.GetFullPath("artifacts/mutants");

    public string TestsFolder => Path.Combine(root, "artifacts/build/bin/Edge.Tests/release");

    /// <summary>Brings the sources up to date. What was built before stays, to save time.</summary>
    public void Refresh()
    {
        Directory.CreateDirectory(root);
        foreach (string folder in Directory.GetDirectories(root).Where(folder => Path.GetFileName(folder) != "artifacts"))
            Directory.Delete(folder, recursive: true);
        string[] files = Run("git", ".", "ls-files", "-z", "--cached", "--others", "--exclude-standard").Split('\0');
        foreach (string file in files.Where(File.Exists))
        {
            string copy = Path.Combine(root, file);
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy, overwrite: true);
        }
    }

    public void Write(string file, string text) => File.WriteAllText(Path.Combine(root, file), text);

    public void BuildTests() => Run("dotnet", root, "build", "tests/Edge.Tests", "-c", "Release", "--nologo", "-v", "quiet",
        "-p:RunAnalyzers=false", "-p:EnforceCodeStyleInBuild=false", "-p:TreatWarningsAsErrors=false", "-p:WarningLevel=0");

    /// <summary>The product's sources as one compilation. It lacks the packages, which the mutated files do not use.</summary>
    public static Compilation Product()
    {
        const string ImplicitUsings = "global using System; global using System.Collections.Generic; global using System.Linq;";
        IEnumerable<SyntaxTree> trees = Sources("edge").Concat(Sources("hw")).Concat(Sources("solver"))
            .Select(file => CSharpSyntaxTree.ParseText(File.ReadAllText(file), path: file))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings));
        string runtime = Path.GetDirectoryName(typeof(object).Assembly.Location)!;
        IEnumerable<MetadataReference> framework = Directory.GetFiles(runtime, "System*.dll")
            .Select(file => MetadataReference.CreateFromFile(file));
        return CSharpCompilation.Create("product", trees, framework, new(OutputKind.DynamicallyLinkedLibrary));
    }

    private static IEnumerable<string> Sources(string folder) => Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories).Order();

    private static string Run(string program, string folder, params string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { WorkingDirectory = folder, RedirectStandardOutput = true };
        using Process process = Process.Start(start)!;
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0 ? output : throw new InvalidOperationException($"{program} failed:\n{output}");
    }
}
