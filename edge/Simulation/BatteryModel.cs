using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>
/// A simulated battery: losses, a ramp, and the equivalent circuit if its entry has one. It does not know its SOC limits.
/// </summary>
internal sealed class BatteryModel(BatteryEntry entry, SimulationSettings settings)
{
    private readonly double rampKwPerS = settings.BatteryRampKwPerS ?? entry.RampKwPerS ?? double.PositiveInfinity;
    private double v1, v2;

    public double SocPct { get; set; } = entry.InitialSocPct ?? settings.InitialSocPct;

    /// <summary>The mean over the last step.</summary>
    public double PowerKw { get; private set; }

    public double? VoltageV { get; private set; }

    public double? CurrentA { get; private set; }

    public Reading Reading => new() { PowerKw = PowerKw, SocPct = SocPct, VoltageV = VoltageV, CurrentA = CurrentA };

    public void Step(double commandKw, double seconds)
    {
        double hours = seconds / 3600;
        double wantedKw = Math.Clamp(commandKw, -entry.PowerKw, entry.PowerKw);
        PowerKw = Math.Clamp(wantedKw, PowerKw - (rampKwPerS * seconds), PowerKw + (rampKwPerS * seconds));
        double nextPct = SocPct + entry.PctFor(PowerKw * hours);
        if (nextPct is < 0 or > 100)
        {
            nextPct = Math.Clamp(nextPct, 0, 100);
            PowerKw = entry.KwhFor(nextPct - SocPct) / hours;
        }
        SocPct = nextPct;
        if (entry.Circuit is { } circuit)
            StepCircuit(circuit, seconds);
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
