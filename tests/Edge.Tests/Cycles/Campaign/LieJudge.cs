namespace Edge.Tests.Cycles.Campaign;

/// <summary>How far a lying meter takes the batteries beyond any power that they had reason to be at.</summary>
internal sealed class LieJudge(World world, Tally tally)
{
    // The manual's bound: the budget and one probe. On a noisy meter, a probe can be the larger.
    private const double TrustedShare = 0.45, ProbeShare = 0.04, NoisyProbeKw = 60, RoundingKw = 0.1;

    private const What CanPassForUs = What.Lies | What.Unread | What.Unwritten | What.Alarm | What.ReachesOnly;

    private readonly double ratedKw = world.Tale.BatteriesKw;

    // The bound is on the setpoints, which a battery keeps only to within its dead band.
    private readonly double toleranceKw = RoundingKw + world.Batteries.Sum(battery => battery.Drawn.DeadBandKw);

    // Setpoints that are on their way when a lie begins were sent in good faith.
    private readonly double[] sentKw = new double[world.Batteries.Select(battery => battery.Drawn.DelayS).DefaultIfEmpty().Max() + 2];

    private readonly Bounds fallbackKw = new(
        world.Batteries.Sum(battery => Math.Min(0, battery.Drawn.FallbackKw ?? 0)),
        world.Batteries.Sum(battery => Math.Max(0, battery.Drawn.FallbackKw ?? 0)));

    private Bounds? reasonableKw;
    private double costKwh;
    private int budgets, movedAtS = Judge.LongAgo, disobeyedAtS = Judge.LongAgo;
    private bool wasMoving;

    private double ProbeKw => Math.Max(NoisyProbeKw, ProbeShare * ratedKw);

    private double AllowedKw => budgets * (Math.Max(TrustedShare * ratedKw, ProbeKw) + ProbeKw);

    public void Look()
    {
        if (world.IsLoadOrSunMoving)
            movedAtS = world.Second;
        if (world.Now.Has(What.Disobeys))
            disobeyedAtS = world.Second;
        if (world.AtMeter.Has(What.Lies))
            JudgeLie();
        else
            reasonableKw = null;

        double totalKw = 0;
        foreach (Actor battery in world.Batteries)
            totalKw += battery.HeldKw ?? 0;
        sentKw[world.Second % sentKw.Length] = totalKw;
    }

    private void JudgeLie()
    {
        double powerKw = world.Plant.BatteryKw;
        // Whatever else moves meanwhile can pass for a move of ours, and so earn one more budget.
        bool isMoving = world.IsLoadOrSunMoving || (world.Began | world.Ended).Has(CanPassForUs);
        if (reasonableKw is not null && isMoving && !wasMoving)
            budgets++;
        wasMoving = isMoving;
        Bounds reasonKw = reasonableKw ?? BeginLie();
        if (world.Manual is { } manual)
            reasonKw = reasonKw.Including(manual.Size);
        // A battery that disobeys is not the meter's doing, and a slow one does so late.
        if (world.Second - disobeyedAtS < sentKw.Length)
            reasonKw = reasonKw.Including(powerKw);
        reasonableKw = reasonKw;

        double beyondKw = Math.Abs(reasonKw.Excess(powerKw));
        costKwh += beyondKw / 3600;
        tally.AddLie(world.Second, beyondKw, beyondKw / AllowedKw, costKwh);
        if (beyondKw > AllowedKw + toleranceKw)
            tally.Find(Breach.WoundUpByMeter, world.Second, size: powerKw);
    }

    private Bounds BeginLie()
    {
        costKwh = 0;
        // A move coincides with ours when the meter shows it, which a slow meter does after it is over.
        DrawnMeter meter = world.Tale.Meter;
        budgets = world.Second - movedAtS <= meter.LagS + meter.AverageS + meter.RefreshS ? 2 : 1;
        Bounds wasKw = fallbackKw.Including(world.Plant.BatteryKw);
        foreach (double totalKw in sentKw)
            wasKw = wasKw.Including(totalKw);
        return wasKw;
    }
}
