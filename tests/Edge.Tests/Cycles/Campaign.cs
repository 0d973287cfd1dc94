using Edge.Cycles;

namespace Edge.Tests.Cycles;

internal enum Fault
{
    Silent, Garbage, NotANumber, FrozenMeter, WritesFail, IgnoresSetpoint, Alarm, TightLimits, SocJump,
    ControllerHung, WildSetpoint, NaNSetpoint, NoPlan, ClockBack, ClockForward, EmergencyStop, Hold, Manual,
}

/// <summary>
/// One seeded site under random, overlapping faults. Its checks go by the faults that it injected and by the plant's truth, never
/// by what the supervisor believes.
/// </summary>
internal sealed class Campaign
{
    private static readonly Fault[] Kinds = Enum.GetValues<Fault>();

    private readonly Random random;
    private readonly Rig rig;
    private readonly List<(Fault Kind, int Slot, int From, int Until, double Size)> active = [];
    private readonly int batteries;
    private readonly Schedule plan;
    private readonly int[] lastReadAt, lastExcusedAt;
    private readonly double[] lastSocPct;
    private readonly Reading[] lastRead;
    private int second, lastFaultAt, lastStepAt, operatorDueAt, calmOutOfControlS;
    private TimeSpan forward;
    private double baseKw;

    public Campaign(int seed, Func<SiteConfig, SiteConfig>? sabotage = null)
    {
        random = new(seed);
        batteries = random.Next(1, 4);
        SiteConfig site = new()
        {
            Meter = new(20_000),
            Batteries = [.. Enumerable.Range(0, batteries).Select(RandomBattery)],
            Plants = [.. Enumerable.Range(0, random.Next(3)).Select(p => new PvEntry($"pv{p}", random.Next(10, 100)))],
            Simulation =
                new()
                {
                    MeterLag = TimeSpan.FromSeconds(random.Next(3) * random.Next(6)),
                    MeterNoiseKw = 0.01 + random.NextDouble(),
                    Seed = seed
                },
        };
        rig = new(site, sabotage?.Invoke(site)) { Reads = Read, WritesFail = slot => Has(Fault.WritesFail, slot), Tamper = Tamper };
        rig.Obeys = (slot, kw) => Has(Fault.IgnoresSetpoint, slot) && slot <= batteries ? 0 : kw;
        (plan, lastReadAt, lastExcusedAt, lastRead) =
            (rig.Schedule, new int[rig.HeldKw.Length], new int[rig.HeldKw.Length], new Reading[rig.HeldKw.Length]);
        lastSocPct = [.. rig.Plant.Batteries.Select(battery => battery.SocPct)];
    }

    public int Injected { get; private set; }

    public int SecondsInControl { get; private set; }

    /// <summary>Returns the first violation, or null.</summary>
    public string? Run(int hours)
    {
        for (second = 1; second <= hours * 3600; second++)
        {
            Inject();
            rig.Run(1);
            SecondsInControl += rig.Verdict.InControl ? 1 : 0;
            if (Violation() is { } violation)
                return $"{violation} at {second} s, under [{string.Join(", ", active)}], in {rig.Verdict}";
        }
        return null;
    }

    private BatteryEntry RandomBattery(int number)
    {
        double capacityKwh = random.Next(20, 600), powerKw = capacityKwh * (0.3 + (1.2 * random.NextDouble()));
        return new($"bess{number}", capacityKwh, powerKw)
        {
            InitialSocPct = random.Next(5, 96),
            RecoveryKw = powerKw / 10,
            FallbackKw = random.Next(4) switch { 0 => null, 1 => powerKw * (random.NextDouble() - 0.5), _ => 0 },
            SocLimits = random.Next(2) == 0 ? [] : [new(Story.Start.AddHours(random.Next(1, 5)), Story.Start.AddHours(6), 30, 60)],
        };
    }

    private void Inject()
    {
        if (active.RemoveAll(fault => fault.Until <= second) > 0 || active.Count > 0)
            lastFaultAt = second;
        // Storms, with calm between them in which control must come back.
        if (random.Next(second / 900 % 2 == 0 ? 50 : 1500) == 0)
            Begin(Kinds[random.Next(Kinds.Length)], random.Next(rig.HeldKw.Length));

        rig.ControllerHung = Has(Fault.ControllerHung);
        rig.EmergencyStop = Has(Fault.EmergencyStop);
        rig.Schedule = Has(Fault.NoPlan) ? Schedule.Empty : plan;
        rig.ClockError = Has(Fault.ClockBack) ? TimeSpan.FromDays(-400) : forward;
        lastStepAt = rig.ControllerHung ? lastStepAt : second;
        if (second == operatorDueAt)
        {
            rig.Order(Ask.Acknowledge);
            rig.Order(Ask.Auto);
        }
        baseKw = random.Next(1800) == 0 ? random.Next(-150, 150) : baseKw;
        rig.LoadKw = random.Next(120) == 0 ? 100 + baseKw + random.Next(-40, 40) : rig.LoadKw;
        rig.SunKw = 40 + (40 * Math.Sin(second / 700.0));
    }

    private void Begin(Fault kind, int slot)
    {
        int until = second + random.Next(1, random.Next(3) == 0 ? 400 : 20);
        active.Add((kind, slot, second, until, kind == Fault.FrozenMeter ? rig.Plant.GridKw : random.NextDouble()));
        (Injected, lastFaultAt) = (Injected + 1, second);
        // The operator comes only for what is meant to need one.
        if (kind is Fault.EmergencyStop or Fault.Hold)
            operatorDueAt = Math.Max(operatorDueAt, until);
        if (kind == Fault.Hold)
            rig.Order(Ask.Hold);
        if (kind == Fault.Manual)
            rig.Order(Ask.Manual, random.Next(-2000, 2000), until - rig.Uptime.TotalSeconds);
        if (kind == Fault.ClockForward)
            forward += TimeSpan.FromSeconds(random.Next(2, 2000));
        if (kind == Fault.SocJump && slot is > 0 && slot <= batteries)
            (rig.Plant.Batteries[slot - 1].SocPct, lastExcusedAt[slot]) = (random.Next(2, 99), second);
    }

    private bool Has(Fault kind, int? slot = null) => Size(kind, slot) is not null;

    private double? Size(Fault kind, int? slot = null)
    {
        foreach (var fault in active)
        {
            if (fault.Kind == kind && (slot is null || fault.Slot == slot))
                return fault.Size;
        }
        return null;
    }

    private Reading? Read(int slot, Reading reading)
    {
        if (Has(Fault.Silent, slot))
            return null;
        if (Has(Fault.Garbage, slot) || Has(Fault.NotANumber, slot))
            return reading with { PowerKw = Has(Fault.Garbage, slot) ? 3e7 : double.NaN };
        lastReadAt[slot] = second;
        double? limitKw = slot > 0 && slot <= batteries ? Size(Fault.TightLimits, slot) * rig.Site.Batteries[slot - 1].PowerKw / 4 : null;
        return lastRead[slot] = slot == 0 ? Size(Fault.FrozenMeter) is { } frozenKw ? new() { PowerKw = frozenKw } : reading
            : reading with { Alarm = Has(Fault.Alarm, slot) ? "too hot" : null, ChargeLimitKw = limitKw, DischargeLimitKw = limitKw };
    }

    private void Tamper(Setpoints setpoints)
    {
        for (int slot = 1; slot < setpoints.Kw.Length; slot++)
        {
            if (Size(Fault.WildSetpoint) is { } size)
                setpoints.Kw[slot] = (size - 0.5) * 1e5;
            if (Has(Fault.NaNSetpoint, slot))
                setpoints.Kw[slot] = double.NaN;
        }
    }

    private string? Violation()
    {
        for (int b = 0; b < batteries; b++)
        {
            if (Violation(rig.Site.Batteries[b], b + 1) is { } violation)
                return $"{rig.Site.Batteries[b].Name}: {violation}";
        }
        for (int p = 0; p < rig.Site.Plants.Count; p++)
        {
            if (rig.Cycle.CommandsKw[1 + batteries + p] is { } limitKw && !(limitKw >= 0 && limitKw <= rig.Site.Plants[p].PeakKw))
                return "a PV setpoint beyond a limit";
        }
        // The longest wait is a false suspicion of the meter, which takes 42 s to clear.
        calmOutOfControlS = second - lastFaultAt > 10 && !rig.Verdict.InControl ? calmOutOfControlS + 1 : 0;
        return calmOutOfControlS > 60 ? "a failure to resume" : null;
    }

    private string? Violation(BatteryEntry battery, int slot)
    {
        const int StaleS = 5, LeaseS = 3;
        double kw = rig.Cycle.CommandsKw[slot] ?? 0,
            limitKw = Math.Min(battery.PowerKw, lastRead[slot].ChargeLimitKw ?? double.MaxValue);
        if (!(Math.Abs(kw) <= limitKw))
            return $"a setpoint beyond a limit, {kw} kW";
        if (kw != 0 && (rig.EmergencyStop || second - lastReadAt[slot] > StaleS || lastRead[slot].Alarm is not null))
            return "a setpoint for a battery that must rest";
        bool isFallback = kw * (battery.FallbackKw ?? 0) >= 0 && Math.Abs(kw) <= Math.Abs(battery.FallbackKw ?? 0);
        if (!isFallback && (second - lastReadAt[0] > StaleS || (second - lastStepAt >= LeaseS && !Has(Fault.Manual))))
            return "a setpoint that outlives its lease";

        // A battery that cannot be told anything runs on until its own timer ends, and a limit can move onto the SOC. Neither is our doing.
        Bounds limits = battery.SocAt(rig.Time);
        if (Has(Fault.WritesFail, slot) || limits != battery.SocAt(rig.Cycle.Snapshot.Time.AddSeconds(-1)) || Has(Fault.ClockForward)
            || Has(Fault.ClockBack))
            lastExcusedAt[slot] = second;
        double socPct = rig.Plant.Batteries[slot - 1].SocPct, before = lastSocPct[slot - 1];
        lastSocPct[slot - 1] = socPct;
        int blindS = second - lastReadAt[slot];
        return second - lastExcusedAt[slot] > 3 + StaleS && Math.Abs(limits.Excess(socPct)) > Math.Abs(limits.Excess(before)) + 1e-9
            ? $"a SOC limit crossed, at {socPct} %, {blindS} s after its last reading" : null;
    }
}
