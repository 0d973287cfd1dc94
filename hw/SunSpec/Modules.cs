using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>Model 160, in which a hybrid inverter lists its trackers, and its battery as one module for each direction.</summary>
internal static class Modules
{
    // Where a hybrid with four modules that have no telling names keeps its battery.
    private const int UsualCount = 4, UsualCharging = 3, UsualDischarging = 4;

    /// <summary>The fields whose sum is the battery's power in watts, charging positive. Empty if it shows none.</summary>
    public static List<RegisterField> BatteryPower(Model model)
    {
        int count = (model.Registers.Length - SunSpecPoints.FirstModuleAt) / SunSpecPoints.ModuleRegisters;
        RegisterField Power(int module, int sign) => SunSpecPoints.ModulePower(module).From(model.Address) with { Scale = sign };
        bool IsNamed(int module, string start) => model.Text(SunSpecPoints.ModuleNameAt(module), SunSpecPoints.ModuleNameRegisters)
            ?.StartsWith(start, StringComparison.OrdinalIgnoreCase) == true;

        var fields = new List<RegisterField>();
        for (int module = 1; module <= count; module++)
        {
            if (IsNamed(module, "StCha"))
                fields.Add(Power(module, 1));
            if (IsNamed(module, "StDisCha"))
                fields.Add(Power(module, -1));
        }
        if (fields.Count == 0 && count == UsualCount && !IsNamed(UsualCharging, "MPPT"))
            return [Power(UsualCharging, 1), Power(UsualDischarging, -1)];
        return fields;
    }
}
