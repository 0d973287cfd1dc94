using Microsoft.Data.Sqlite;

namespace Edge.History;

/// <summary>One SQLite connection, with statements that take their values by position.</summary>
internal sealed class Database : IDisposable
{
    private readonly SqliteConnection connection;

    public Database(string path, SqliteOpenMode mode)
    {
        connection =
            new(new SqliteConnectionStringBuilder { DataSource = path, Mode = mode, Pooling = false, DefaultTimeout = 2 }.ToString());
        connection.Open();
    }

    public long Version => Query("PRAGMA user_version", row => row.GetInt64(0)).Single();

    public static long Ms(DateTime time) => (time - DateTime.UnixEpoch).Ticks / TimeSpan.TicksPerMillisecond;

    public static DateTime TimeAt(SqliteDataReader row, int column) =>
        DateTime.UnixEpoch.AddTicks(row.GetInt64(column) * TimeSpan.TicksPerMillisecond);

    public static double? NumberAt(SqliteDataReader row, int column) => row.IsDBNull(column) ? null : row.GetDouble(column);

    /// <summary>Values fill <c>?1</c>, <c>?2</c> and so on.</summary>
    public void Execute(string sql, params object?[] values)
    {
        using SqliteCommand command = Command(sql, values);
        command.ExecuteNonQuery();
    }

    public void Insert(string table, params object?[] values) =>
        Execute($"INSERT OR REPLACE INTO {table} VALUES ({string.Join(", ", values.Select((_, i) => $"?{i + 1}"))})", values);

    public IEnumerable<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object?[] values)
    {
        using SqliteCommand command = Command(sql, values);
        using SqliteDataReader rows = command.ExecuteReader();
        while (rows.Read())
            yield return read(rows);
    }

    public void InTransaction(Action work)
    {
        using SqliteTransaction transaction = connection.BeginTransaction();
        work();
        transaction.Commit();
    }

    public void Dispose() => connection.Dispose();

    private SqliteCommand Command(string sql, object?[] values)
    {
        SqliteCommand command = connection.CreateCommand();
        command.CommandText = sql;
        for (int i = 0; i < values.Length; i++)
            command.Parameters.AddWithValue($"?{i + 1}", Stored(values[i]));
        return command;
    }

    private static object Stored(object? value) => value switch
    {
        DateTime time => Ms(time),
        null or double.NaN => DBNull.Value,
        _ => value,
    };
}
