using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>The simulated site. Its properties are the truth; a controller gets only what <see cref="ReadingOf"/> gives.</summary>
internal sealed class Plant
{
    private readonly SiteConfig site;
    private readonly double stepS, peakKw, capacityKwh;
    private readonly Role[] roles;
    private readonly DelayLine[] commandDelays;
    private readonly DelayLine meterLag;
    private readonly Random noise;
    private readonly double[] plantKw, plantPeakKw, flexibleKw;
    private double meterKw;

    public Plant(SiteConfig site, TimeSpan step)
    {
        this.site = site;
        stepS = step.TotalSeconds;
        noise = new(site.Simulation.Seed);
        roles = [.. site.Entries.Select(entry => entry.Role)];
        Batteries = [.. site.Batteries.Select(battery => new BatteryModel(battery, site.Simulation))];
        double delayS = site.Simulation.BatteryDelay?.TotalSeconds ?? Math.Min(1, site.Control.Poll.TotalSeconds);
        commandDelays = [.. site.Batteries.Select(_ => new DelayLine((int)Math.Round(delayS / stepS), initial: 0))];
        meterLag = new((int)Math.Round(site.Simulation.MeterLag / step));
        plantKw = new double[site.Plants.Count];
        plantPeakKw = [.. site.Plants.Select(plant => plant.PeakKw)];
        flexibleKw = new double[site.Loads.Count];
        peakKw = plantPeakKw.Sum();
        capacityKwh = site.Batteries.Sum(battery => battery.CapacityKwh);
    }

    public BatteryModel[] Batteries { get; }

    public double GridKw { get; private set; }

    public double BatteryKw { get; private set; }

    public double PvKw { get; private set; }

    public double FlexibleKw { get; private set; }

    public double PvAvailableKw { get; private set; }

    /// <summary>The sum of the plants' limits, or null if none has one.</summary>
    public double? PvLimitKw { get; private set; }

    public double ImportKwh { get; private set; }

    public double ExportKwh { get; private set; }

    /// <summary>Of all batteries together.</summary>
    public double? SocPct =>
        Batteries.Length == 0 ? null : Batteries.Select((b, i) => b.SocPct * site.Batteries[i].CapacityKwh).Sum() / capacityKwh;

    /// <summary>Advances by one step. The plants share the available PV power by their peak; a released battery or load idles.</summary>
    public void Step(double loadKw, double pvAvailableKw, ReadOnlySpan<double?> commandsKw)
    {
        StepBatteries(commandsKw[1..]);
        StepPlants(pvAvailableKw, commandsKw[(1 + Batteries.Length)..]);
        StepLoads(commandsKw[(1 + Batteries.Length + plantKw.Length)..]);

        GridKw = loadKw + FlexibleKw + BatteryKw - PvKw;
        ImportKwh += Math.Max(GridKw, 0) * stepS / 3600;
        ExportKwh += Math.Max(-GridKw, 0) * stepS / 3600;
        double noiseKw = site.Simulation.MeterNoiseKw > 0 ? site.Simulation.MeterNoiseKw * noise.NextGaussian() : 0;
        meterKw = meterLag.Pass(GridKw) + noiseKw;
    }

    public Reading ReadingOf(int slot) => roles[slot] switch
    {
        Role.Meter => new() { PowerKw = meterKw, NetImportKwh = ImportKwh - ExportKwh },
        Role.Battery => Batteries[slot - 1].Reading,
        Role.Pv => new() { PowerKw = plantKw[slot - 1 - Batteries.Length] },
        Role.Load => new() { PowerKw = flexibleKw[slot - 1 - Batteries.Length - plantKw.Length] },
        Role.Bms => BatteryOf(slot).Reading with { PowerKw = null },
        _ => new() { IrradianceWM2 = 1000 * PvAvailableKw / peakKw },
    };

    public BatteryModel BatteryOf(int bmsSlot) =>
        Batteries[site.Batteries.TakeWhile(b => b.Bms is null || site.SlotOf(b.Bms) != bmsSlot).Count()];

    private void StepBatteries(ReadOnlySpan<double?> commandsKw)
    {
        BatteryKw = 0;
        for (int b = 0; b < Batteries.Length; b++)
        {
            double delayedKw = commandDelays[b].Pass(commandsKw[b] ?? 0);
            Batteries[b].Step(delayedKw, stepS);
            BatteryKw += Batteries[b].PowerKw;
        }
    }

    private void StepPlants(double pvAvailableKw, ReadOnlySpan<double?> limitsKw)
    {
        PvKw = 0;
        PvAvailableKw = plantKw.Length > 0 ? Math.Max(0, pvAvailableKw) : 0;
        double allowedKw = 0;
        bool isLimited = false;
        for (int p = 0; p < plantKw.Length; p++)
        {
            double availableKw = PvAvailableKw * plantPeakKw[p] / peakKw;
            double limitKw = limitsKw[p] ?? availableKw;
            plantKw[p] = Math.Min(availableKw, limitKw);
            PvKw += plantKw[p];
            allowedKw += limitKw;
            isLimited |= limitsKw[p] is not null;
        }
        PvLimitKw = isLimited ? allowedKw : null;
    }

    private void StepLoads(ReadOnlySpan<double?> commandsKw)
    {
        FlexibleKw = 0;
        for (int f = 0; f < flexibleKw.Length; f++)
        {
            flexibleKw[f] = Math.Clamp(commandsKw[f] ?? 0, 0, site.Loads[f].PowerKw.Max);
            FlexibleKw += flexibleKw[f];
        }
    }
}
