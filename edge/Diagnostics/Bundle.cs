using System.Formats.Tar;
using System.IO.Compression;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Runtime;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Diagnostics;

/// <summary>What remote support needs, in one archive. It is made of named parts, so no file of secrets can slip in.</summary>
internal static partial class Bundle
{
    private static readonly TimeSpan Span = TimeSpan.FromDays(7), StatusPatience = TimeSpan.FromSeconds(2);

    /// <param name="site">Null if neither the site file nor its last good version can be read.</param>
    public static void Write(string path, string sitePath, SiteConfig? site, IEnumerable<Check> checks, DateTime now)
    {
        string? version = typeof(Bundle).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion;
        Dictionary<string, string> parts = new()
        {
            ["version.txt"] = $"edge {version}\n{RuntimeInformation.OSDescription} {RuntimeInformation.OSArchitecture}\n",
            ["doctor.txt"] = Masked(string.Concat(checks.Select(check => $"{check.Grade}\t{check.Subject}\t{check.Text}\n"))),
            ["site.toml"] = OrWhyNot(() => Masked(WithoutComments(TextFile.Read(sitePath, maxMegabytes: 1)))),
        };
        if (site is not null)
        {
            var folder = new StateFolder(site.StateDir);
            parts["status.json"] = OrWhyNot(() => ControlSocket.Ask(folder, new(Ask.Status), StatusPatience).ToString());
            parts["memory.json"] = OrWhyNot(() => File.ReadAllText(folder.Memory));
            foreach (Table table in (Table[])[Table.Events, Table.Intervals, Table.Fallbacks])
                parts[$"{Names<Table>.Of(table)}.csv"] = OrWhyNot(() => Exported(folder, site, table, now));
        }
        // A message may quote a secret that was put where its file's name belongs.
        foreach (string secret in SecretsIn(OrWhyNot(() => TextFile.Read(sitePath, maxMegabytes: 1))))
            parts = parts.ToDictionary(part => part.Key, part => part.Value.Replace(secret, "(left out)"));
        using FileStream file = File.Create(path);
        if (path.EndsWith("gz", StringComparison.OrdinalIgnoreCase))
            WriteTar(file, parts);
        else
            WriteZip(file, parts);
    }

    private static string Exported(StateFolder folder, SiteConfig site, Table table, DateTime now) =>
        HistoryReader.Read(folder.History, now - Span, DateTime.MaxValue, history =>
        {
            var csv = new StringWriter();
            HistoryCsv.Write(history, site, table, csv);
            return csv.ToString();
        });

    private static string OrWhyNot(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or InputException)
        {
            return $"{e.Message}\n";
        }
    }

    /// <summary>People keep old keys and passwords in comments.</summary>
    private static string WithoutComments(string toml) => TextOrComment().Replace(toml, match => match.Value[0] == '#' ? "" : match.Value);

    /// <summary>It goes by the words, since a site file that is wrong may hold a secret under any key that looks like one.</summary>
    private static string Masked(string text) => Login().Replace(Secret().Replace(text, "$1\"(left out)\""), "://");

    private static IEnumerable<string> SecretsIn(string toml)
    {
        // Anything shorter would be found all over.
        const int LeastChars = 6;
        return Secret().Matches(WithoutComments(toml))
            .Select(match => match.Value[match.Groups[1].Length..].Trim(' ', '\n', '"', '\''))
            .Where(secret => secret.Length >= LeastChars);
    }

    private static void WriteZip(Stream file, Dictionary<string, string> parts)
    {
        using var zip = new ZipArchive(file, ZipArchiveMode.Create);
        foreach ((string name, string text) in parts)
        {
            using Stream entry = zip.CreateEntry(name).Open();
            entry.Write(Encoding.UTF8.GetBytes(text));
        }
    }

    private static void WriteTar(Stream file, Dictionary<string, string> parts)
    {
        using var packed = new GZipStream(file, CompressionLevel.Optimal);
        using var tar = new TarWriter(packed);
        foreach ((string name, string text) in parts)
            tar.WriteEntry(new UstarTarEntry(TarEntryType.RegularFile, name)
            {
                DataStream =
                new MemoryStream(Encoding.UTF8.GetBytes(text))
            });
    }

    [GeneratedRegex("""  "(?:[^"\\\n]|\\.)*" | '[^'\n]*' | \#.*  """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex TextOrComment();

    [GeneratedRegex("""((?:key|token|pass(?:word)?|secret)(?:_file)?["']?[ \t]*=[ \t]*)(?:("{3}|'{3})[\s\S]*?\2|.*)""",
        RegexOptions.IgnoreCase)]
    private static partial Regex Secret();

    [GeneratedRegex(@"://[^\s""']*@")]
    private static partial Regex Login();
}
