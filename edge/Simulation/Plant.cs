using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>The simulated site. Its properties are the truth; a controller gets only what <see cref="ReadingOf"/> gives.</summary>
internal sealed class Plant
{
    private static readonly TimeSpan UsualBatteryDelay = TimeSpan.FromSeconds(1);

    private readonly SiteConfig site;
    private readonly double stepS, peakKw, capacityKwh;
    private readonly Role[] roles;
    private readonly MeterModel meter;
    private readonly PvPlantModel[] plants;
    private readonly LoadModel[] loads;
    private readonly ResourceModel[] resources;

    public Plant(SiteConfig site, TimeSpan step)
    {
        this.site = site;
        stepS = step.TotalSeconds;
        roles = [.. site.Entries.Select(entry => entry.Role)];
        SimulationSettings settings = site.Simulation;
        var usualBattery = new Quirks { Delay = site.Control.Poll < UsualBatteryDelay ? site.Control.Poll : UsualBatteryDelay };
        meter = new(settings, step);
        Batteries = [.. site.Batteries.Select(each => new BatteryModel(each, settings, settings.QuirksOf(each).Over(usualBattery), step))];
        plants = [.. site.Plants.Select(plant => new PvPlantModel(plant, settings.QuirksOf(plant), step))];
        loads = [.. site.Loads.Select(load => new LoadModel(load, settings.QuirksOf(load), step))];
        resources = [.. Batteries, .. plants, .. loads];
        peakKw = site.Plants.Sum(plant => plant.PeakKw);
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
        StepLoads(commandsKw[(1 + Batteries.Length + plants.Length)..]);

        GridKw = loadKw + FlexibleKw + BatteryKw - PvKw;
        ImportKwh += Math.Max(GridKw, 0) * stepS / 3600;
        ExportKwh += Math.Max(-GridKw, 0) * stepS / 3600;
        meter.Step(GridKw, ImportKwh - ExportKwh);
    }

    /// <summary>The battery, PV plant or load in a slot.</summary>
    public ResourceModel ResourceAt(int slot) => resources[slot - 1];

    public Reading ReadingOf(int slot) => roles[slot] switch
    {
        Role.Meter => meter.Reading,
        Role.Battery or Role.Pv or Role.Load => ResourceAt(slot).Reading,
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
            Batteries[b].Step(commandsKw[b]);
            BatteryKw += Batteries[b].PowerKw;
        }
    }

    private void StepPlants(double pvAvailableKw, ReadOnlySpan<double?> limitsKw)
    {
        PvKw = 0;
        PvAvailableKw = plants.Length > 0 ? Math.Max(0, pvAvailableKw) : 0;
        double allowedKw = 0;
        bool isLimited = false;
        for (int p = 0; p < plants.Length; p++)
        {
            double availableKw = PvAvailableKw * plants[p].PeakKw / peakKw;
            plants[p].Step(limitsKw[p], availableKw);
            PvKw += plants[p].PowerKw;
            allowedKw += limitsKw[p] ?? availableKw;
            isLimited |= limitsKw[p] is not null;
        }
        PvLimitKw = isLimited ? allowedKw : null;
    }

    private void StepLoads(ReadOnlySpan<double?> commandsKw)
    {
        FlexibleKw = 0;
        for (int f = 0; f < loads.Length; f++)
        {
            loads[f].Step(commandsKw[f]);
            FlexibleKw += loads[f].PowerKw;
        }
    }
}
