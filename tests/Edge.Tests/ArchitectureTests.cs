using System.Text.RegularExpressions;

namespace Edge.Tests;

/// <summary>Holds the source to the tables of floors in docs/architecture.md.</summary>
public sealed partial class ArchitectureTests
{
    private const int MostFiles = 16;

    private static readonly Dictionary<string, int> Floors = Row()
        .Matches(File.ReadAllText(Path.Combine(Need.Repository, "docs/architecture.md")))
        .ToDictionary(row => row.Groups["folder"].Value, row => int.Parse(row.Groups["floor"].Value));

    [Fact]
    public void Every_folder_has_a_floor_and_few_files()
    {
        string[] folders = [.. FoldersIn("edge"), .. FoldersIn("hw")];
        Assert.Equal(Floors.Keys.Order(), folders.Order());
        Assert.All(folders, folder => Assert.True(SourcesIn(folder).Length <= MostFiles, $"{folder} has over {MostFiles} files"));
    }

    [Fact]
    public void A_folder_uses_only_the_floors_below_it()
    {
        string[] offences = [.. Floors.Keys.SelectMany(folder => SourcesIn(folder).SelectMany(path => Offences(folder, path)))];
        Assert.True(offences.Length == 0, string.Join('\n', offences));
    }

    // The build makes each folder a namespace, so to use a folder is to name it: in a using, or before a dot.
    private static IEnumerable<string> Offences(string folder, string path)
    {
        string project = Path.GetDirectoryName(folder)!;
        foreach ((int index, string line) in File.ReadLines(path).Index())
        {
            foreach (Match use in FolderName().Matches(line.Split("//")[0]))
            {
                string used = $"{project}/{use.Groups["name"].Value}";
                if (used != folder && Floors.TryGetValue(used, out int floor) && floor >= Floors[folder] && IsNamespace(use, used))
                {
                    yield return $"{Path.GetRelativePath(Need.Repository, path)}:{index + 1}: {folder} is on floor {Floors[folder]}, "
                        + $"and may not use {used} on floor {floor}: {line.Trim()}";
                }
            }
        }
    }

    // A property may share a folder's name, so a bare name counts only before one of that folder's types.
    private static bool IsNamespace(Match use, string folder) => use.Groups["root"].Success
        || SourcesIn(folder).Any(path => Regex.IsMatch(File.ReadAllText(path), $@"\b(class|record|struct|enum) {use.Groups["next"]}\b"));

    private static IEnumerable<string> FoldersIn(string project) => Directory.GetDirectories(Path.Combine(Need.Repository, project))
        .Select(path => Path.GetRelativePath(Need.Repository, path));

    private static string[] SourcesIn(string folder) =>
        Directory.GetFiles(Path.Combine(Need.Repository, folder), "*.cs", SearchOption.AllDirectories);

    [GeneratedRegex(@"^\| (?<floor>\d+) \| `(?<folder>\w+/\w+)`", RegexOptions.Multiline)]
    private static partial Regex Row();

    [GeneratedRegex(@"(?<root>\bEdge\.(Hardware\.)?)(?<name>\w+)|(?<![\w.])(?<name>[A-Z]\w+)(?=\.(?<next>[A-Z]\w+))")]
    private static partial Regex FolderName();
}
