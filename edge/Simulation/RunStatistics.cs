using Edge.Control;
using Edge.Reporting;
using Edge.Resources;
using Edge.Safety;
using Edge.Series;
using Edge.Solver;

namespace Edge.Simulation;

/// <summary>What a replay shows that its interval means do not.</summary>
internal sealed class RunStatistics
{
    private const int MaxNotices = 200;

    // A warning that comes and goes with the forecast within this time is one warning.
    private const double QuietH = 3;

    private readonly HashSet<(string Name, DateTime Due)> announcedLacks = [];
    private DateTime quietUntil;
    private bool recovering;
    private Cause lastCause;

    public Moments Iterations { get; } = new();

    public Moments SolveMs { get; } = new();

    public Moments AccuracyKw { get; } = new();

    public int InexactSolves { get; private set; }

    /// <summary>The most that a battery was above its ceiling. Negative if none ever was.</summary>
    public double? OverCeilingPct { get; private set; }

    public double SocViolationPct { get; private set; }

    /// <summary>The most that an interval's mean was beyond the site's import or export limit.</summary>
    public double GridExcessKw { get; private set; }

    public TimeSpan InFallback { get; private set; }

    /// <summary>What the controller announced, and when.</summary>
    public List<(DateTime Time, string Text)> Notices { get; } = [];

    /// <summary>When a shortfall was first announced.</summary>
    public DateTime? ShortfallAnnounced { get; private set; }

    public void AddSoc(double socPct, Bounds limitsPct)
    {
        OverCeilingPct = Math.Max(OverCeilingPct ?? double.NegativeInfinity, socPct - limitsPct.Max);
        SocViolationPct = Math.Max(SocViolationPct, Math.Abs(limitsPct.Excess(socPct)));
    }

    public void AddGridExcess(DateTime start, double excessKw)
    {
        if (Math.Abs(excessKw) > Score.MetKw && GridExcessKw <= Score.MetKw)
            Note(start, $"The site's {(excessKw > 0 ? "import" : "export")} limit could not be kept, for the first time.");
        GridExcessKw = Math.Max(GridExcessKw, Math.Abs(excessKw));
    }

    public void AddFallback(DateTime time, Verdict verdict, TimeSpan poll)
    {
        InFallback += poll;
        if (verdict.Cause != lastCause)
            Note(time, $"Fallback: {verdict.Reason}.");
        lastCause = verdict.Cause;
    }

    public void Add(DateTime time, Coordination coordination)
    {
        Iterations.Add(coordination.Result.Iterations);
        SolveMs.Add(coordination.Took.TotalMilliseconds);
        AccuracyKw.Add(coordination.Result.Residual);
        if (coordination.Result.Status != SolveStatus.Solved)
            InexactSolves++;
        if (coordination.Shortfall is { } shortfall)
        {
            if (time > quietUntil)
                Note(time, $"{shortfall}.");
            ShortfallAnnounced ??= time;
            quietUntil = time.AddHours(QuietH);
        }
        if (coordination.SlowRecovery is { } slow && !recovering)
            Note(time, $"{slow}.");
        recovering = coordination.SlowRecovery is not null;
    }

    /// <summary>Each deadline of each load is announced once.</summary>
    public void Add(DateTime time, Lack lack)
    {
        if (Notices.Count < MaxNotices && announcedLacks.Add((lack.Name, lack.Due)))
            Note(time, $"{lack}.");
    }

    private void Note(DateTime time, string text)
    {
        if (Notices.Count < MaxNotices)
            Notices.Add((time, text));
    }
}
