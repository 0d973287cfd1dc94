using Edge.Hardware.Files;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace Edge.Service;

/// <summary>Our log lines are sentences for people. History holds the same events for programs.</summary>
internal static partial class Log
{
    public static void Info(this ILogger log, string text) => log.Write(LogLevel.Information, text);

    public static void Warn(this ILogger log, string text) => log.Write(LogLevel.Warning, text);

    [LoggerMessage("{Text}")]
    public static partial void Write(this ILogger log, LogLevel level, string text);

    /// <summary>One line for each entry, on standard error. If nothing reads that, lines are dropped and nothing waits.</summary>
    public static void AddLines(this ILoggingBuilder logging) => logging
        .AddFilter("Microsoft", LogLevel.Critical)
        .AddConsole(options =>
        {
            options.FormatterName = LineFormatter.FormatName;
            options.LogToStandardErrorThreshold = LogLevel.Trace;
            options.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
        })
        .Services.Add(new(typeof(ConsoleFormatter), new LineFormatter()));

    /// <summary>
    /// Under systemd a line starts with its syslog priority, which the journal takes off. Elsewhere it starts with the time.
    /// </summary>
    private sealed class LineFormatter() : ConsoleFormatter(FormatName)
    {
        public const string FormatName = "line";

        private const int SyslogError = 3, SyslogWarning = 4, SyslogInfo = 6;

        private readonly bool toJournal = Environment.GetEnvironmentVariable("JOURNAL_STREAM") is not null;

        public override void Write<TState>(in LogEntry<TState> logEntry, IExternalScopeProvider? scopeProvider, TextWriter textWriter)
        {
            (int priority, string word) = logEntry.LogLevel switch
            {
                >= LogLevel.Error => (SyslogError, "error: "),
                LogLevel.Warning => (SyslogWarning, "warning: "),
                _ => (SyslogInfo, ""),
            };
            string text = TextFile.Printable($"{logEntry.Formatter(logEntry.State, null)} {logEntry.Exception}".Trim());
            textWriter.WriteLine(toJournal ? $"<{priority}>{text}" : $"{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ssZ} {word}{text}");
        }
    }
}
