using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Responding;

/// <summary>Judges a resource by its band. Inside it the resource is sound, short of it derated, and beyond or against it astray.</summary>
internal sealed class ConductWatch
{
    // A move mirrors the setpoint's if that has gone the other way by this share of it.
    private const double MirrorShare = 0.5;

    // It may overshoot for two ticks, but for no more than a few seconds and no less than a few polls.
    private const double PatienceTicks = 2, MostPatienceS = 5;
    private const int LeastPatiencePolls = 3;

    // A derating that nothing has confirmed for this long has probably passed with the cold or the heat.
    private static readonly TimeSpan DeratingMemory = TimeSpan.FromMinutes(10);

    private readonly bool owesPower;
    private readonly int delayPolls, patiencePolls, memoryPolls;
    private readonly Creep? creep;

    // Where it may be if it is only slow: anywhere that it has been sent, and has not come back from since.
    private Bounds explainedKw;
    private double progressFromKw, toldThenKw;
    private int closingPolls, shortPolls, astrayPolls, forgetInPolls;

    public ConductWatch(Entry entry, ControlSettings control, int delayPolls)
    {
        // The sun decides for PV.
        owesPower = entry.Role != Role.Pv;
        this.delayPolls = delayPolls;
        double patienceS = Math.Min(MostPatienceS, PatienceTicks * control.Tick.TotalSeconds);
        patiencePolls = Math.Max(LeastPatiencePolls, control.PollsIn(TimeSpan.FromSeconds(patienceS)));
        memoryPolls = control.PollsIn(DeratingMemory);
        creep = entry is BatteryEntry battery ? new(battery) : null;
    }

    /// <inheritdoc cref="Response.AbleKw"/>
    public Bounds AbleKw { get; private set; } = Bounds.All;

    public Conduct Conduct
    {
        get
        {
            if (astrayPolls >= patiencePolls || creep is { IsFound: true })
                return Conduct.Astray;
            return AbleKw == Bounds.All ? Conduct.Sound : Conduct.Derated;
        }
    }

    private bool IsClosingIn => closingPolls > 0;

    public void Observe(in Report report, double toldKw, Bounds bandKw, in Margins margins)
    {
        NoteProgress(report.PowerKw, toldKw, margins);
        RefuseExcuseForRunaway(report.PowerKw, bandKw, margins);
        // A reading that is held through a silence cannot show an answer.
        if (!report.IsFresh)
            return;
        JudgeExcess(report, bandKw, margins);
        JudgeLack(report.PowerKw, bandKw, margins);
    }

    /// <summary>One that is closing in on its setpoint is slow, not faulty.</summary>
    private void NoteProgress(double powerKw, double toldKw, in Margins margins)
    {
        closingPolls = Math.Max(0, closingPolls - 1);
        double movedKw = powerKw - progressFromKw;
        if (Math.Abs(movedKw) <= margins.LeastMoveKw)
            return;
        bool isTowardSetpoint = movedKw * (toldKw - progressFromKw) > 0;
        // A reversed battery seems to close in whenever its setpoint shrinks.
        bool isMirroring = Math.Abs(powerKw + toldKw) <= margins.ToleranceKw(powerKw) && (toldThenKw - toldKw) / movedKw > MirrorShare;
        toldThenKw = toldKw;
        closingPolls = isTowardSetpoint && !isMirroring ? Math.Max(delayPolls, patiencePolls) : 0;
        progressFromKw = powerKw;
    }

    /// <summary>One that has gone where it was never sent is not slow, even if it passed its setpoint or now drifts back.</summary>
    private void RefuseExcuseForRunaway(double powerKw, Bounds bandKw, in Margins margins)
    {
        explainedKw = explainedKw.Within(bandKw.Including(powerKw)).Including(bandKw.Min).Including(bandKw.Max);
        if (Math.Abs(explainedKw.Including(0).Excess(powerKw)) > margins.AstrayKw)
            closingPolls = 0;
    }

    private void JudgeExcess(in Report report, Bounds bandKw, in Margins margins)
    {
        double powerKw = report.PowerKw;
        double beyondKw = bandKw.Including(0).Excess(powerKw);
        bool isSlow = IsClosingIn && explainedKw.Excess(powerKw) == 0;
        bool isUnasked = beyondKw == powerKw && Math.Abs(powerKw) > margins.DeadBandKw && !isSlow;
        creep?.Observe(isUnasked, report);
        astrayPolls = Count(astrayPolls, Math.Abs(beyondKw) > margins.AstrayKw);
    }

    private void JudgeLack(double powerKw, Bounds bandKw, in Margins margins)
    {
        // The least that it should be giving, either way.
        double owedKw = owesPower && double.IsFinite(bandKw.Min) ? bandKw.Clamp(0) : 0;
        double lackKw = Math.Abs(owedKw) - (Math.Sign(owedKw) * powerKw);
        shortPolls = Count(shortPolls, lackKw > margins.ToleranceKw(owedKw));

        forgetInPolls = Math.Max(0, forgetInPolls - 1);
        if (shortPolls >= patiencePolls)
            Derate(owedKw, powerKw);
        else if (forgetInPolls == 0 || Math.Abs(AbleKw.Excess(powerKw)) > margins.ToleranceKw(powerKw))
            AbleKw = Bounds.All;
    }

    private int Count(int polls, bool isOutside)
    {
        if (!isOutside)
            return 0;
        return IsClosingIn ? polls : Math.Min(polls + 1, patiencePolls);
    }

    private void Derate(double owedKw, double powerKw)
    {
        AbleKw = owedKw > 0 ? AbleKw with { Max = Math.Max(0, powerKw) } : AbleKw with { Min = Math.Min(0, powerKw) };
        forgetInPolls = memoryPolls;
    }
}
