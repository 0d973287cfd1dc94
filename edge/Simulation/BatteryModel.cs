using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>
/// A simulated battery: losses, and the equivalent circuit if its entry has one. It does not know its SOC limits.
/// </summary>
internal sealed class BatteryModel(BatteryEntry entry, SimulationSettings settings, Quirks quirks, TimeSpan step)
    : ResourceModel(entry.PowerKw, quirks, step)
{
    private readonly DelayLine<(double SocPct, double? VoltageV, double? CurrentA)> shown = new();
    private double v1, v2;
    private bool hasStepped;

    public double SocPct { get; set; } = entry.InitialSocPct ?? settings.InitialSocPct;

    public double? VoltageV { get; private set; }

    public double? CurrentA { get; private set; }

    public override Reading Reading
    {
        get
        {
            (double socPct, double? voltageV, double? currentA) = hasStepped && LagSteps > 0 ? shown.Oldest : (SocPct, VoltageV, CurrentA);
            return new() { PowerKw = ShownKw, SocPct = socPct, VoltageV = voltageV, CurrentA = currentA };
        }
    }

    public void Step(double? setpointKw)
    {
        double hours = StepS / 3600;
        double mostKw = Math.Min(entry.PowerKw, ReachKw);
        double powerKw = RampedToward(Math.Clamp(Follow(setpointKw) ?? 0, -mostKw, mostKw));
        double nextPct = SocPct + entry.PctFor(powerKw * hours);
        if (nextPct is < 0 or > 100)
        {
            nextPct = Math.Clamp(nextPct, 0, 100);
            powerKw = entry.KwhFor(nextPct - SocPct) / hours;
        }
        SocPct = nextPct;
        EndStepAt(powerKw);
        if (entry.Circuit is { } circuit)
            StepCircuit(circuit, StepS);

        shown.Steps = LagSteps;
        shown.Pass((SocPct, VoltageV, CurrentA));
        hasStepped = true;
    }

    // The current solves P = (E + Rs i) i, and dv_k/dt = i / C_k - v_k / (R_k C_k).
    private void StepCircuit(Circuit circuit, double seconds)
    {
        double seriesOhm = settings.ResistanceFactor * circuit.SeriesOhm;
        double innerV = circuit.OpenCircuitV(SocPct) + v1 + v2;
        double amperes = (Math.Sqrt(Math.Max(0, (innerV * innerV) + (4000 * seriesOhm * PowerKw))) - innerV) / (2 * seriesOhm);
        double Settle(double volts, double ohm, double farad) =>
            ohm == 0 ? 0 : volts + (((ohm * amperes) - volts) * (1 - Math.Exp(-seconds / (ohm * farad))));
        VoltageV = innerV + (seriesOhm * amperes);
        CurrentA = amperes;
        v1 = Settle(v1, settings.ResistanceFactor * circuit.R1Ohm, circuit.C1Farad);
        v2 = Settle(v2, settings.ResistanceFactor * circuit.R2Ohm, circuit.C2Farad);
    }
}
