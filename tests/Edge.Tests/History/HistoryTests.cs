using Edge.Alarming;
using Edge.Cycles;
using Edge.Guarding;
using Edge.History;
using Edge.Reporting;
using Edge.SiteFiles;
using Edge.Tests.Release;
using Microsoft.Data.Sqlite;

namespace Edge.Tests.History;

public sealed class HistoryTests : Scratch
{
    private readonly Alarms alarms = new();
    private readonly List<string> warnings = [];
    private readonly SiteConfig site;

    public HistoryTests() => site = SiteFile.Load(Write("site.toml", """
        [site]
        name = "<b>campus</b>"
        [service]
        state_dir = "."
        [history]
        retention_days = 10
        tick_days = 2
        [plan]
        file = "export.csv"
        [simulation]
        measured = "export.csv"
        [[battery]]
        name = "=cmd(\"x\"),"
        capacity_kwh = 560
        power_kw = 720
        [[pv]]
        name = "roof"
        peak_kw = 13
        """));

    private string DbPath => In("history.db");

    [Fact]
    public void An_interval_is_stored_as_it_ends_and_the_export_replays()
    {
        using Recorder recorder =
            Record(0, 900, second => Frames.At(site, Story.Start.AddSeconds(second), gridKw: second <= 150 ? 90 : 120));
        Assert.Equal([(100, 105), (105, 120), (110, 120)], Stored().Select(r => (r.PlanKw!.Value, r.GridKw!.Value)));
        Assert.Equal(91, Run("export", "--what", "ticks").Out.Trim().Split('\n').Length);

        Run("export", "--from", "2027-03-01", "--to", "2027-03-01", "--out", In("export.csv"));
        Assert.Contains("3 intervals", Run("simulate", "--mode", "coordinated", "--out", In("replay")).Out);
        Assert.StartsWith("2027-03-01T00:05:00Z,105.000,105.0", File.ReadAllLines(In("replay/intervals.csv"))[2]);

        Run("report", "--day", "2027-03-01", "--out", In("day.html"));
        Assert.Contains("<h1>&lt;b&gt;campus", File.ReadAllText(In("day.html")));
        Assert.Equal(2, Run("report", "--day", "2027-03-02").Exit);
    }

    [Fact]
    public void An_interval_that_was_hardly_measured_stays_a_gap()
    {
        Record(200, 600, second => Frames.At(site, Story.Start.AddSeconds(second))).Dispose();
        Assert.Equal([null, 100], Stored().Select(r => r.GridKw));
    }

    [Fact]
    public void The_polls_before_a_fallback_are_kept_and_names_stay_text_in_csv()
    {
        using Recorder recorder = Record(0, 100,
            second => Frames.At(site, Story.Start.AddSeconds(second), second) is var frame && second == 100 ? frame.InFallback() : frame);
        string[] lines = Run("export", "--what", "fallbacks").Out.Trim().Split('\n');
        Assert.Equal(1 + (30 * 3), lines.Length);
        Assert.Equal("2027-03-01T00:01:40Z,2027-03-01T00:01:11Z,\"automatic\",\"meter\",71.000,,50.000,", lines[1]);
        Assert.Contains(",\"'=cmd(\"\"x\"\"),\",", lines[2]);
    }

    [Fact]
    public void Retention_bounds_the_file_and_a_leap_of_the_clock_does_not_empty_it()
    {
        using var writer = new HistoryWriter(DbPath, warnings.Add);
        void Store(int day)
        {
            var row = (new IntervalRecord(Story.Start.AddDays(day), 1, 1, 1, 1, 1, 1, 1), TimeSpan.FromMinutes(5));
            (DateTime, StoredDecision[]) decided = (row.Item1.Start, [new($"named on day {day}", 1, 1, null)]);
            writer.Write(new() { Intervals = { row }, Ticks = { row }, Decisions = { decided } }, site, row.Item1.Start);
        }
        Array.ForEach([.. Enumerable.Range(0, 30)], Store);
        Assert.InRange(Stored().Length, 10, 12);
        Assert.InRange(Stored("ticks").Length, 2, 4);
        Assert.Equal(Stored("ticks").Length, Scalar("SELECT count(*) FROM decisions"));
        Assert.Equal(Stored("ticks").Length, Scalar("SELECT count(*) FROM resources"));
        Store(5000);
        Store(5001);
        Assert.True(Stored().Length >= 10);
    }

    [Fact]
    public void A_corrupt_file_is_set_aside_and_a_new_one_begins()
    {
        Record(0, 300).Dispose();
        byte[] damaged = File.ReadAllBytes(DbPath);
        damaged.AsSpan(4096, 8192).Fill(0x55);
        File.WriteAllBytes(DbPath, damaged);
        Record(300, 600).Dispose();
        Assert.Equal(damaged[4096..], File.ReadAllBytes(Assert.Single(Directory.GetFiles(Folder, "history.db.corrupt-*00")))[4096..]);
        Assert.Single(Stored());
        Assert.Contains("corrupt", Assert.Single(warnings));
    }

    [Fact]
    public void While_the_file_cannot_be_written_there_is_an_alarm_and_the_intervals_wait()
    {
        Directory.CreateDirectory(DbPath);
        using Recorder recorder = Record(0, 600);
        Frame frame = Frames.At(site, Story.Start);
        Assert.Equal("history", Assert.Single(alarms.At(frame)).Name);
        Directory.Delete(DbPath);
        for (int second = 601; second <= 900; second++)
            recorder.Observe(Frames.At(site, Story.Start.AddSeconds(second)));
        Assert.Equal(3, Stored().Length);
        Assert.Empty(alarms.At(frame));
    }

    [Fact]
    public void A_migration_keeps_the_data_and_an_older_release_leaves_the_newer_file_alone()
    {
        Record(0, 300).Dispose();
        using (var newer = new HistoryWriter(DbPath, warnings.Add, [.. Schema.Migrations, "ALTER TABLE intervals ADD COLUMN extra REAL"]))
            newer.Write(new(), site, Story.Start);
        using (var db = new Database(DbPath, SqliteOpenMode.ReadOnly))
            Assert.Equal((Schema.Migrations.Length + 1L, 100),
                (db.Version, db.Query("SELECT grid_kw, extra FROM intervals", row => row.GetDouble(0)).Single()));

        byte[] before = File.ReadAllBytes(DbPath);
        Record(300, 600).Dispose();
        Assert.Equal(before, File.ReadAllBytes(DbPath));
        Assert.Contains("newer release", Assert.Single(alarms.At(Frames.At(site, Story.Start))).Text);
    }

    [Fact]
    public void A_tick_keeps_the_poll_at_which_a_limit_bound_hardest_or_else_its_last()
    {
        Record(0, 30, second => Frames.At(site, Story.Start.AddSeconds(second))
            .With(1, second switch
            {
                3 => new(100, 90, Limit.SocCeiling),
                5 => new(100, 40.125, Limit.ImportLimit),
                7 => new(100, 80, Limit.Bms),
                20 => new(-5, -5, Limit.SocFloor),
                _ => new(second, second),
            })
            .With(2, second switch { 12 => new(null, 4, Limit.ExportLimit), 13 => new(12, 6, Limit.Waiting), _ => default })).Dispose();

        string[] lines = Export("ticks");
        const string Battery = "\"'=cmd(\"\"x\"\"),";
        Assert.Equal($"{Export("intervals")[0]},{Battery}_proposed_kw\",{Battery}_setpoint_kw\",{Battery}_bound_by\","
            + "\"roof_proposed_kw\",\"roof_setpoint_kw\",\"roof_bound_by\"", lines[0]);
        Assert.Equal(["100.000,40.125,\"import_limit\",,,", "-5.000,-5.000,\"soc_floor\",,4.000,\"export_limit\"", "30.000,30.000,,,,"],
            lines[1..].Select(DecisionCells));
    }

    [Fact]
    public void A_poll_after_a_gap_counts_toward_its_own_tick()
    {
        using (Recorder recorder = Record(0, 8))
        {
            recorder.Observe(Frames.At(site, Story.Start.AddSeconds(12)).With(1, new(9, 1, Limit.Dc)));
            recorder.Observe(Frames.At(site, Story.Start.AddSeconds(20)));
        }
        Assert.Equal([",,,,,", "9.000,1.000,\"dc\",,,"], Export("ticks")[1..].Select(DecisionCells));
    }

    [Fact]
    public void Ticks_with_decisions_replay_and_a_renamed_resource_keeps_its_columns()
    {
        Record(0, 900, second => Frames.At(site, Story.Start.AddSeconds(second)).With(2, new(9, 1, Limit.ExportLimit))).Dispose();
        Write("site.toml", File.ReadAllText(In("site.toml")).Replace("roof", "load;|"));
        Assert.EndsWith(",,,,9.000,1.000,\"export_limit\"", Export("ticks")[1]);
        Assert.EndsWith("\"roof_bound_by\"", Export("ticks")[0]);

        Run("export", "--what", "ticks", "--out", In("export.csv"));
        Assert.Contains("3 intervals", Run("simulate", "--mode", "coordinated", "--out", In("replay")).Out);
        Assert.StartsWith("2027-03-01T00:05:00Z,105.000,105.0", File.ReadAllLines(In("replay/intervals.csv"))[2]);
    }

    [Fact]
    public void A_history_of_format_1_is_read_untouched_and_is_whole_after_its_migration()
    {
        File.Copy(Path.Combine(Promised.Folder, "format-1/state/history.db"), DbPath);
        byte[] released = File.ReadAllBytes(DbPath);
        string[] tables = ["intervals", "ticks", "events", "plans", "fallbacks"];
        string[][] before = [.. tables.Select(Export)];
        Assert.All(before, lines => Assert.True(lines.Length > 1));
        Assert.All(Export("ticks")[1..], line => Assert.Equal(",,,,,", DecisionCells(line)));
        Assert.Equal(released, File.ReadAllBytes(DbPath));
        Assert.Equal(1, Scalar("PRAGMA user_version"));

        DateTime next = Stored("ticks")[^1].Start.AddMinutes(1);
        using (var writer = new HistoryWriter(DbPath, Assert.Fail))
            writer.Write(new() { Decisions = { (next, [new("roof", 2, 1, "rating")]) } }, site, next);
        Assert.Equal(Schema.Migrations.Length, Scalar("PRAGMA user_version"));
        Assert.Equal(1000, Scalar("SELECT sent_w FROM decisions"));
        Assert.Equal(before, tables.Select(Export));
    }

    private static string DecisionCells(string line) => string.Join(',', line.Split(',')[8..]);

    private string[] Export(string table) => Run("export", "--what", table).Out.Trim().Split('\n');

    private long Scalar(string sql)
    {
        using var db = new Database(DbPath, SqliteOpenMode.ReadOnly);
        return db.Query(sql, row => row.GetInt64(0)).Single();
    }

    private Outcome Run(params string[] args) => Edge([.. args, "--site", In("site.toml")]);

    private Recorder Record(int fromS, int toS, Func<int, Frame>? frameAt = null)
    {
        var recorder = new Recorder(DbPath, alarms, warnings.Add);
        for (int second = fromS + 1; second <= toS; second++)
            recorder.Observe(frameAt?.Invoke(second) ?? Frames.At(site, Story.Start.AddSeconds(second)));
        return recorder;
    }

    private IntervalRecord[] Stored(string table = "intervals") =>
        HistoryReader.Read(
            DbPath, DateTime.UnixEpoch, DateTime.MaxValue, history => history.Means(table).Select(row => row.Record).ToArray());
}
