using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Microsoft.Data.Sqlite;
using static Edge.History.Database;

namespace Edge.History;

/// <param name="Site">With the interval that it had then.</param>
internal sealed record Recorded(SiteConfig Site, IntervalRecord[] Records, (DateTime Time, string Text)[] Events);

/// <summary>Reads the history between two times, beside a running service or without one.</summary>
internal sealed class HistoryReader
{
    // More would make the page slow to load, and nobody would read them.
    private const int MaxEventsOnPage = 500;

    private readonly Database db;
    private readonly DateTime from, to;

    // Only the service migrates, so a reader may meet an older format.
    private readonly bool hasDecisions;

    private HistoryReader(Database db, DateTime from, DateTime to)
    {
        this.db = db;
        this.from = from;
        this.to = to;
        hasDecisions = db.Version >= Schema.WithDecisions;
    }

    /// <exception cref="IOException">There is no history, or it cannot be read.</exception>
    public static T Read<T>(string path, DateTime from, DateTime to, Func<HistoryReader, T> read)
    {
        if (!File.Exists(path))
            throw new IOException(
                $"{path}: there is no history yet, or user {Environment.UserName} may not see it. "
                    + "It begins with the first interval of edge run.");
        try
        {
            using var db = new Database(path, SqliteOpenMode.ReadOnly);
            if (db.Version > Schema.Migrations.Length)
                throw new IOException($"{path} is from a newer release. Use that release.");
            return read(new(db, from, to));
        }
        catch (SqliteException e)
        {
            throw new IOException($"{path}: {e.Message}", e);
        }
    }

    /// <summary>The page for one local day.</summary>
    public static Page DayPage(string path, SiteConfig site, DateOnly day)
    {
        (DateTime start, DateTime end) = Utc.Day(day, site.Zone);
        return Read(path, start, end, history => history.PageOf(path, site, day));
    }

    /// <summary>The intervals with their rates, and the last events.</summary>
    public Recorded Recorded(SiteConfig site, int mostEvents)
    {
        (IntervalRecord Record, TimeSpan Length)[] rows = [.. Means("intervals")];
        SiteConfig then = rows.Length == 0 ? site : site with { Control = site.Control with { Interval = rows[^1].Length } };
        Dictionary<DateTime, Rates?> rates = RatesByStart();
        IntervalRecord[] records = [.. rows.Select(row => row.Record with { Rates = rates.GetValueOrDefault(row.Record.Start) })];
        return new(then, records, [.. Events().Select(entry => (entry.Time, entry.Text)).TakeLast(mostEvents)]);
    }

    /// <summary>From the table <c>intervals</c> or <c>ticks</c>.</summary>
    public IEnumerable<(IntervalRecord Record, TimeSpan Length)> Means(string table) => Rows($"SELECT * FROM {table}", "start_ms", row => (
        new IntervalRecord(TimeAt(row, 0), NumberAt(row, 2), NumberAt(row, 3), NumberAt(row, 4), NumberAt(row, 5), NumberAt(row, 6),
            NumberAt(row, 7), NumberAt(row, 8))
        {
            PvLimitKw = NumberAt(row, 9),
            FlexibleKw = NumberAt(row, 12),
            SocLimitsPct = row.IsDBNull(10) ? null : new(row.GetDouble(10), row.GetDouble(11)),
        },
        TimeSpan.FromMilliseconds(row.GetInt64(1))));

    /// <summary>The names of the resources that have decisions between the two times.</summary>
    public IEnumerable<string> Resources()
    {
        if (!hasDecisions)
            return [];
        return db.Query(
            "SELECT name FROM resources WHERE id IN (SELECT resource FROM decisions WHERE start_ms >= ?1 AND start_ms < ?2) ORDER BY id",
            row => row.GetString(0), from, to);
    }

    public IEnumerable<StoredDecision> DecisionsAt(DateTime tickStart)
    {
        if (!hasDecisions)
            return [];
        return db.Query("SELECT name, proposed_w, sent_w, bound_by FROM decisions JOIN resources ON id = resource WHERE start_ms = ?1",
            row => new StoredDecision(row.GetString(0), NumberAt(row, 1) / Schema.WattsPerKw, NumberAt(row, 2) / Schema.WattsPerKw,
                row.IsDBNull(3) ? null : row.GetString(3)),
            tickStart);
    }

    public IEnumerable<(DateTime Time, string Level, string Text)> Events() =>
        Rows("SELECT * FROM events", "time_ms", row => (TimeAt(row, 0), row.GetString(1), row.GetString(2)));

    public IEnumerable<PlanVersion> Plans() =>
        Rows("SELECT * FROM plans", "stored_ms",
            row => new PlanVersion(TimeAt(row, 0), row.GetString(1), CsvOutput.FromSpans(row.GetString(2))));

    public IEnumerable<Moment> Moments() => Rows("SELECT * FROM moments", "fallback_ms", row => new Moment(
        TimeAt(row, 0), TimeAt(row, 1), row.GetString(2), row.GetString(3), NumberAt(row, 4), NumberAt(row, 5), NumberAt(row, 6),
        row.IsDBNull(7) ? null : row.GetString(7)));

    /// <summary>
    /// One column of a table with spans, as a series. Where a changed interval makes rows overlap, the earlier one yields.
    /// </summary>
    public TimeSeries Series(string table, string column)
    {
        string end = table == "weather" ? "end_ms" : "start_ms + length_ms";
        SeriesRow[] rows = [.. Rows($"SELECT start_ms, {end}, {column} FROM {table}", $"{column} IS NOT NULL AND start_ms",
            row => new SeriesRow(TimeAt(row, 0), TimeAt(row, 1), row.GetDouble(2)), orderBy: "start_ms")];
        for (int i = 1; i < rows.Length; i++)
            rows[i - 1] = rows[i - 1] with { End = Utc.Min(rows[i - 1].End, rows[i].Start) };
        return new(rows);
    }

    private Dictionary<DateTime, Rates?> RatesByStart()
    {
        if (db.Version < Schema.WithRates)
            return [];
        static Rates? Read(SqliteDataReader row) => new(row.GetDouble(1), row.GetDouble(2), row.GetBoolean(3), row.GetBoolean(4));
        return Rows("SELECT * FROM rates", "start_ms", row => (TimeAt(row, 0), Read(row))).ToDictionary();
    }

    private Page PageOf(string path, SiteConfig site, DateOnly day)
    {
        Recorded past = Recorded(site, MaxEventsOnPage);
        if (past.Records.Length == 0)
            throw new InputException($"{path}: it holds nothing for {day:O}. Choose another day with --day.");
        return DispatchPage.Of(past.Site, past.Records, "As recorded") with
        {
            Events = past.Events,
            Provenance = "From the devices' own readings. "
                + "The PV power available under a limit is the controller's estimate, and so is the curtailment.",
        };
    }

    private IEnumerable<T> Rows<T>(string select, string time, Func<SqliteDataReader, T> read, string? orderBy = null) =>
        db.Query($"{select} WHERE {time} >= ?1 AND {time} < ?2 ORDER BY {orderBy ?? time}, rowid", read, from, to);
}
