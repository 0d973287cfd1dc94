using Edge.Commissioning;
using Edge.Simulation;

namespace Edge.Tests.Commissioning;

internal enum Miswiring
{
    None, MeterReversed, MeterRatio, MeterReversedAndRatio, BatteryReversed, BothReversed, PvReadsNegative, BatteryUnmetered,
    BatteryTimerDead, PvTimerDead, BatteryDeaf, MeterBlind,
}

/// <summary>A drawn site of one battery and one plant, with slow devices, a restless load and perhaps a miswiring.</summary>
internal sealed class WiredSite
{
    private const int RevertS = 15;

    private readonly Random random;
    private readonly double ratio, loadKw, driftKw, jumpKw, sunKw;

    public WiredSite(int seed, Miswiring miswiring, double restlessness = 1)
    {
        random = new(seed);
        Miswiring = miswiring;
        double batteryKw = Pick(20, 50, 100, 250, 720), peakKw = batteryKw * Between(0.4, 1.5);
        ratio = miswiring is Miswiring.MeterRatio or Miswiring.MeterReversedAndRatio ? Pick(0.33, 0.5, 0.67, 1.5, 2, 5) : 1;
        ratio *= miswiring is Miswiring.MeterReversed or Miswiring.MeterReversedAndRatio or Miswiring.BothReversed ? -1 : 1;
        loadKw = batteryKw * Between(0.2, 1.5);
        sunKw = peakKw * Between(0.4, 0.9);
        driftKw = restlessness * batteryKw * Pick(0, 0.0003, 0.001);
        jumpKw = restlessness * batteryKw * Pick(0, 0.05, 0.2);
        Site = new()
        {
            GridKw = random.Next(2) == 0 ? Bounds.All : new(-peakKw, loadKw + (batteryKw * Between(0.3, 1))),
            Batteries = [new("bess", batteryKw * Between(1, 4), batteryKw) { InitialSocPct = Between(11, 89) }],
            Plants = [new("roof", peakKw)],
            Simulation = new()
            {
                Seed = seed,
                Batteries = Quirks(batteryKw) with { Lag = TimeSpan.Zero },
                Plants = Quirks(peakKw),
                MeterLag = Seconds(0, 0, 1, 3, 8, 15),
                MeterAverage = Seconds(0, 0, 0, 2, 5, 10),
                MeterRefresh = Seconds(0, 0, 0, 2, 5),
                MeterNoiseKw = batteryKw * Pick(0.0001, 0.001, 0.003),
            },
        };
        Procedure = new(Site, null, slot => new(TimeSpan.FromSeconds(RevertS), [slot]));
    }

    public Miswiring Miswiring { get; }

    public SiteConfig Site { get; }

    public Procedure Procedure { get; }

    public double MostBatteryKw { get; private set; }

    /// <summary>The faults that were planted, by device.</summary>
    public (string, Fault)[] Planted => Miswiring switch
    {
        Miswiring.MeterReversed => [("meter", Fault.Sign)],
        Miswiring.MeterRatio => [("meter", Fault.Ratio)],
        Miswiring.MeterReversedAndRatio => [("meter", Fault.Sign), ("meter", Fault.Ratio)],
        Miswiring.BatteryReversed => [("bess", Fault.Sign)],
        Miswiring.BothReversed => [("meter", Fault.Sign), ("bess", Fault.Sign)],
        Miswiring.PvReadsNegative => [("roof", Fault.Sign)],
        Miswiring.BatteryUnmetered => [("bess", Fault.NotShown)],
        Miswiring.BatteryTimerDead => [("bess", Fault.Timer)],
        Miswiring.PvTimerDead => [("roof", Fault.Timer)],
        Miswiring.BatteryDeaf => [("bess", Fault.Setpoint)],
        Miswiring.MeterBlind => [("meter", Fault.NotShown)],
        _ => [],
    };

    public Handover Commission()
    {
        TimeSpan second = TimeSpan.FromSeconds(1);
        var plant = new Plant(Site, second);
        var meter = new MeterModel(Site.Simulation with { MeterRatio = ratio }, second);
        GuardedSite guarded = Procedure.Site;
        double?[] heldKw = new double?[3];
        int[] askedAt = new int[3];
        int[] signs =
            [1, Miswiring is Miswiring.BatteryReversed or Miswiring.BothReversed ? -1 : 1, Miswiring == Miswiring.PvReadsNegative ? -1 : 1];
        bool[] isTimerDead = [true, Miswiring == Miswiring.BatteryTimerDead, Miswiring == Miswiring.PvTimerDead];
        double wanderKw = 0, switchedKw = 0;
        for (int now = -120; !Procedure.IsDone; now++)
        {
            wanderKw += driftKw * random.NextGaussian();
            if (random.Next(120) == 0)
                switchedKw = jumpKw - switchedKw;
            plant.Step(loadKw + wanderKw + switchedKw, sunKw * (1 + (0.02 * Math.Sin(now / 200.0))), heldKw);
            double unseenKw = Miswiring == Miswiring.MeterBlind ? plant.BatteryKw - plant.PvKw : 0;
            meter.Step(plant.GridKw - (Miswiring == Miswiring.BatteryUnmetered ? plant.BatteryKw : unseenKw), 0);
            MostBatteryKw = Math.Max(MostBatteryKw, Math.Abs(plant.BatteryKw));
            if (now < 0)
                continue;

            guarded.Readings.Offer(0, meter.Reading, now * second);
            foreach (int slot in Enumerable.Range(1, 2).Where(slot => guarded.Contacts[slot] != Contact.None))
            {
                // On these devices a read renews the timer.
                askedAt[slot] = now;
                guarded.Readings.Offer(slot, plant.ReadingOf(slot) with { PowerKw = signs[slot] * plant.ReadingOf(slot).PowerKw },
                    now * second);
            }
            Procedure.Step(Story.Start + (now * second), now * second);
            for (int slot = 1; slot <= 2; slot++)
            {
                if (guarded.Contacts[slot] == Contact.Full)
                    heldKw[slot] = slot == 1 ? signs[slot] * guarded.CommandsKw[slot] : guarded.CommandsKw[slot];
                else if (now - askedAt[slot] >= RevertS && !isTimerDead[slot])
                    heldKw[slot] = null;
            }
            heldKw[1] = Miswiring == Miswiring.BatteryDeaf ? null : heldKw[1];
        }
        return new(Site, Procedure, Story.Start);
    }

    private Quirks Quirks(double ratedKw) => new()
    {
        Delay = Seconds(0, 1, 2, 5, 10, 18),
        Lag = Seconds(0, 0, 0, 1, 2),
        RampKwPerS = random.Next(2) == 0 ? null : ratedKw * Pick(1 / 60.0, 0.03, 0.1),
        DeadBandKw = ratedKw * Pick(0, 0, 0.01, 0.02),
    };

    private TimeSpan Seconds(params double[] choices) => TimeSpan.FromSeconds(Pick(choices));

    private double Pick(params double[] choices) => choices[random.Next(choices.Length)];

    private double Between(double least, double most) => least + ((most - least) * random.NextDouble());
}
