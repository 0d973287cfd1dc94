using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Microsoft.Data.Sqlite;

namespace Edge.History;

/// <summary>Writes batches to the history, and keeps it within its bounds. It opens the file on first use and after a failure.</summary>
internal sealed class HistoryWriter(string path, Action<string> warn, IReadOnlyList<string>? migrations = null) : IDisposable
{
    private const int Corrupt = 11, Full = 13, NotADatabase = 26;
    private const int MaxEvents = 100_000, MaxMoments = 20_000, MaxPlans = 20_000;

    private static readonly string[] Suffixes = ["-wal", "-shm", ""];

    private Database? database;
    private DateTime prunedDay;

    /// <exception cref="IOException">Nothing was written, and the batch can be tried again.</exception>
    public void Write(Batch batch, SiteConfig site, DateTime now)
    {
        try
        {
            try
            {
                WriteOnce(batch, site, now);
            }
            catch (SqliteException e) when (e.SqliteErrorCode is Corrupt or NotADatabase)
            {
                SetAside(now);
                WriteOnce(batch, site, now);
            }
        }
        catch (SqliteException e)
        {
            Close();
            throw new IOException($"{path}: {(e.SqliteErrorCode == Full ? "the disk is full" : e.Message)}", e);
        }
    }

    public void Dispose()
    {
        try
        {
            // Without its write-ahead log, a user who may only read the folder can still open it.
            database?.Execute("PRAGMA journal_mode = DELETE");
        }
        catch (SqliteException)
        {
            // Someone is reading. The log stays, which does no harm.
        }
        Close();
    }

    private void WriteOnce(Batch batch, SiteConfig site, DateTime now)
    {
        if (database is not null && !File.Exists(path))
        {
            Close();
            Array.ForEach(Suffixes, suffix => File.Delete(path + suffix));
            warn($"{path} was deleted, so a new history begins");
        }
        Database db = database ?? Open();
        db.InTransaction(() =>
        {
            InsertAll(db, batch);
            if (prunedDay != now.Date)
                Prune(db, site, now);
        });
        prunedDay = now.Date;
    }

    private static void InsertAll(Database db, Batch batch)
    {
        foreach ((IntervalRecord record, TimeSpan length) in batch.Intervals)
        {
            Insert(db, "intervals", record, length);
            if (record.Rates is { } rates)
                db.Insert("rates", record.Start, rates.Import, rates.Export, rates.CountsForPeak, rates.IsEstimated);
        }
        foreach ((IntervalRecord record, TimeSpan length) in batch.Ticks)
            Insert(db, "ticks", record, length);
        InsertDecisions(db, batch);
        foreach (PlanVersion plan in batch.Plans)
            db.Insert("plans", plan.StoredAt, plan.Origin, plan.Plan.ToSpans());
        foreach (var entry in batch.Events)
            db.Insert("events", entry.Time, entry.Level.ToString().ToLowerInvariant(), entry.Text);
        foreach (Moment m in batch.Moments)
            db.Insert("moments", m.FallbackAt, m.Time, m.State, m.Device, m.PowerKw, m.SetpointKw, m.SocPct, m.Fault);
        foreach (var row in batch.Weather)
            db.Insert("weather", row.Start, row.End, row.GhiWM2, row.AirTempC);
    }

    private static void Insert(Database db, string table, IntervalRecord r, TimeSpan length) =>
        db.Insert(table, r.Start, (long)length.TotalMilliseconds,
        r.PlanKw, r.GridKw, r.LoadKw, r.BatteryKw, r.PvKw, r.PvAvailableKw, r.SocPct, r.PvLimitKw, r.SocLimitsPct?.Min, r.SocLimitsPct?.Max,
        r.FlexibleKw);

    private static void InsertDecisions(Database db, Batch batch)
    {
        foreach (string name in batch.Decisions.SelectMany(tick => tick.OfResources).Select(decision => decision.Resource).Distinct())
            db.Execute("INSERT OR IGNORE INTO resources (name) VALUES (?1)", name);
        foreach ((DateTime start, StoredDecision[] decisions) in batch.Decisions)
        {
            foreach (StoredDecision decision in decisions)
                db.Execute("INSERT OR REPLACE INTO decisions SELECT ?1, id, ?3, ?4, ?5 FROM resources WHERE name = ?2",
                    start, decision.Resource, Watts(decision.ProposedKw), Watts(decision.SentKw), decision.BoundBy);
        }
    }

    private static long? Watts(double? powerKw) =>
        powerKw is { } kw && double.IsFinite(kw) ? (long)Math.Round(kw * Schema.WattsPerKw) : null;

    private static void Prune(Database db, SiteConfig site, DateTime now)
    {
        // Age is counted from what was stored before this day, so a clock that leaps into the future cannot empty the history at once.
        DateTime newest = db.Query("SELECT start_ms FROM intervals WHERE start_ms < ?1 ORDER BY start_ms DESC LIMIT 1",
            row => Database.TimeAt(row, 0), now.Date.AddDays(-1))
            .Select(time => Utc.Min(now, time.AddDays(1))).FirstOrDefault(now);
        DateTime keepFrom = newest.AddDays(-site.History.RetentionDays);
        DateTime keepTicksFrom = Utc.Max(keepFrom, newest.AddDays(-site.History.TickDays));
        db.Execute("DELETE FROM ticks WHERE start_ms < ?1; DELETE FROM decisions WHERE start_ms < ?1", keepTicksFrom);
        db.Execute("DELETE FROM resources WHERE id NOT IN (SELECT resource FROM decisions)");
        db.Execute("DELETE FROM intervals WHERE start_ms < ?1; DELETE FROM weather WHERE start_ms < ?1", keepFrom);
        db.Execute("DELETE FROM rates WHERE start_ms < ?1", keepFrom);
        void Limit(string table, string time, int most) =>
            db.Execute($"DELETE FROM {table} WHERE {time} < ?1 OR rowid <= (SELECT max(rowid) FROM {table}) - {most}", keepFrom);
        Limit("events", "time_ms", MaxEvents);
        Limit("moments", "time_ms", MaxMoments);
        Limit("plans", "stored_ms", MaxPlans);
    }

    private Database Open()
    {
        IReadOnlyList<string> steps = migrations ?? Schema.Migrations;
        var db = new Database(path, SqliteOpenMode.ReadWriteCreate);
        database = db;
        if (db.Version > steps.Count)
        {
            Close();
            throw new IOException(
                $"{path} is from a newer release, and is left untouched. Install that release again, or move the file away");
        }
        if (db.Query("PRAGMA quick_check(1)", row => row.GetString(0)).First() != "ok")
            throw new SqliteException("it fails its check", Corrupt);
        db.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -512");
        for (long version = db.Version; version < steps.Count; version++)
            db.InTransaction(() => db.Execute($"{steps[(int)version]}; PRAGMA user_version = {version + 1}"));
        return db;
    }

    private void SetAside(DateTime now)
    {
        Close();
        string aside = Enumerable.Range(0, 1000).Select(n => $"{path}.corrupt-{now:yyyyMMddTHHmmss}{(n > 0 ? $"-{n}" : "")}")
            .First(name => !File.Exists(name));
        foreach (string suffix in Suffixes.Where(suffix => File.Exists(path + suffix)))
            File.Move(path + suffix, aside + suffix);
        warn($"the history was corrupt. It is kept as {aside}, and a new one begins");
    }

    private void Close()
    {
        database?.Dispose();
        database = null;
    }
}
