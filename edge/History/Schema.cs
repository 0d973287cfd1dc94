namespace Edge.History;

/// <summary>
/// The database's migrations. Its <c>user_version</c> is the number of these that it has had, so a released one is never edited:
/// a change is a new one at the end. Times are Unix milliseconds.
/// </summary>
internal static class Schema
{
    /// <summary>The first version with the tables <c>resources</c> and <c>decisions</c>.</summary>
    public const int WithDecisions = 2;

    /// <summary>The first version with the table <c>rates</c>.</summary>
    public const int WithRates = 3;

    /// <summary>Decisions are the most numerous rows, so their powers are whole watts, which take half the room.</summary>
    public const double WattsPerKw = 1000;

    private const string Means = """
        (start_ms INTEGER PRIMARY KEY, length_ms INTEGER NOT NULL, plan_kw REAL, grid_kw REAL, load_kw REAL, battery_kw REAL, pv_kw REAL,
         pv_available_kw REAL, soc_pct REAL, pv_limit_kw REAL, soc_min_pct REAL, soc_max_pct REAL, flexible_kw REAL)
        """;

    public static readonly string[] Migrations =
    [
        $"""
        CREATE TABLE intervals {Means};
        CREATE TABLE ticks {Means};
        CREATE TABLE plans (stored_ms INTEGER NOT NULL, origin TEXT NOT NULL, spans TEXT NOT NULL);
        CREATE TABLE events (time_ms INTEGER NOT NULL, level TEXT NOT NULL, text TEXT NOT NULL);
        CREATE TABLE moments (fallback_ms INTEGER NOT NULL, time_ms INTEGER NOT NULL, state TEXT NOT NULL, device TEXT NOT NULL,
                              power_kw REAL, setpoint_kw REAL, soc_pct REAL, fault TEXT);
        CREATE TABLE weather (start_ms INTEGER PRIMARY KEY, end_ms INTEGER NOT NULL, ghi_w_m2 REAL NOT NULL, air_temp_c REAL);
        """,
        """
        CREATE TABLE resources (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
        CREATE TABLE decisions (start_ms INTEGER NOT NULL, resource INTEGER NOT NULL, proposed_w INTEGER, sent_w INTEGER, bound_by TEXT,
                                PRIMARY KEY (start_ms, resource)) WITHOUT ROWID;
        """,
        """
        CREATE TABLE rates (start_ms INTEGER PRIMARY KEY, import_per_kwh REAL NOT NULL, export_per_kwh REAL NOT NULL,
                            counts_for_peak INTEGER NOT NULL, is_estimated INTEGER NOT NULL);
        """,
    ];
}
