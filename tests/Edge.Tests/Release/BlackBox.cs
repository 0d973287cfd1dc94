using System.Text.Json;

namespace Edge.Tests.Release;

/// <summary>A folder in which the binary is run as a user would run it. Nothing here knows the product's classes.</summary>
public abstract class BlackBox : Scratch
{
    /// <summary>Only a failing test waits this long, so it can allow for a busy computer.</summary>
    internal const double PatienceS = 45;

    internal Outcome Run(string arguments)
    {
        using var command = new Child(Child.EdgeBinary, arguments.Split(' '), Folder);
        return command.Finish(3 * PatienceS);
    }

    /// <summary>Runs a command that must end with this code, and returns what it printed.</summary>
    internal string Expect(int exit, string arguments)
    {
        Outcome outcome = Run(arguments);
        Assert.True(outcome.Exit == exit,
            $"In release 0.1.0, `edge {arguments}` exits with {exit}. Now it exits with {outcome.Exit}:\n{outcome.Error}\n{outcome.Out}");
        return outcome.Out;
    }

    internal JsonElement AwaitState(string state, string site = "site.toml")
    {
        JsonElement status = default;
        Wait.Until(() =>
        {
            status = Run($"status --json --site {site}").Json;
            return status.GetProperty("state").ValueEquals(state);
        }, $"the state {state}", PatienceS);
        return status;
    }

    internal Child Emulate(params string[] arguments)
    {
        Child emulator = StartEdge(["emulate", .. arguments]);
        Wait.Until(() => emulator.Lines.Length > 0 || emulator.HasExited, "the emulator", PatienceS);
        Assert.False(emulator.HasExited, emulator.Errors);
        return emulator;
    }

    protected string Read(string name) => File.ReadAllText(In(name));

    /// <summary>Copies the files of a folder beside these tests.</summary>
    protected void CopyIn(string folder)
    {
        string source = Path.Combine(Promised.Folder, folder);
        foreach (string file in Directory.EnumerateFiles(source, "*", SearchOption.AllDirectories))
        {
            string copy = In(Path.GetRelativePath(source, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Copy(file, copy);
        }
    }

    /// <summary>Copies <c>inputs/</c>, and adds the series that its site files name. They are hourly, from 1 March 2025.</summary>
    protected void CopyInputs()
    {
        CopyIn("inputs");
        var start = new DateTime(2025, 3, 1, 0, 0, 0, DateTimeKind.Utc);
        Write("history.csv", Hourly("time,load_kw,ghi_w_m2,air_temp_c", start, 16 * 24, hour => $"{100 + (hour % 24)},{Sun(hour)},10"));
        Write("day.csv", Hourly("time,power_kw,load_kw,pv_available_kw", start, 3, _ => "100,120,8"));
        Write("energy.csv", Hourly("time,energy", start, 4, hour => $"{100 * (hour + 1)}"));
    }

    /// <summary>A plan that covers the present.</summary>
    protected static string PresentPlan(int powerKw) => Hourly("time,power_kw", DateTime.UtcNow.Date, 48, _ => $"{powerKw}");

    private static int Sun(int hour) => Math.Max(0, 600 - (100 * Math.Abs((hour % 24) - 12)));

    private static string Hourly(string headings, DateTime start, int hours, Func<int, string> cells) =>
        $"{headings}\n" + string.Concat(Enumerable.Range(0, hours).Select(hour => $"{start.AddHours(hour):s}Z,{cells(hour)}\n"));
}
