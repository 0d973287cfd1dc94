using System.Text;
using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>The registers of an emulated SunSpec device. Points that we do not use are 0.</summary>
internal static class SunSpecImage
{
    public const int Base = 40000;

    public static SunSpecMap For(DeviceSettings settings)
    {
        RegisterField[] fields =
            [.. settings.Profile.ReadFields.Concat(settings.Profile.Writes.Select(write => write.Field)).Cast<RegisterField>()];
        int[] ids = fields.Length > 0 ? [.. fields.Select(field => field.Model).OfType<int>().Distinct()] : settings.Role switch
        {
            Role.Meter => [203],
            Role.Pv => [103, 120, 121, 123],
            Role.Bms => [713],
            _ => [701, 702, 704, 713],
        };

        var models = new List<Model>();
        int address = Base + 2;
        foreach (int id in ids.Prepend(1))
        {
            int length = SunSpecPoints.Models.TryGetValue(id, out var known) ? known.Length
                : fields.Where(field => field.Model == id).Max(field => field.Extent.End) - 2;
            ushort[] registers = [(ushort)id, (ushort)length, .. new ushort[length]];
            Describe(registers, settings);
            // A vendor's scale factors are unknown to us. Tenths suit volts, amperes and percent; power adapts by itself.
            foreach (RegisterField field in fields.Where(field =>
                field.Model == id && field.ScaleFactor is not null && known.Points is null))
                registers[field.ScaleFactor!.Value] = unchecked((ushort)-1);
            models.Add(new(address, Array.ConvertAll(registers, register => (ushort?)register)));
            address += registers.Length;
        }
        return new(models);
    }

    private static void Describe(ushort[] registers, DeviceSettings settings)
    {
        int id = registers[0], wattExponent = (int)Math.Max(0, Math.Ceiling(Math.Log10(settings.RatedKw * 1000 / 65534)));
        if (id == 1)
        {
            Text(registers.AsSpan(2, 16), settings.Profile.Identity.Manufacturer ?? "Edge Dispatch");
            Text(registers.AsSpan(18, 16), $"Emulated {settings.Profile.Identity.Model ?? settings.Role.ToString().ToLowerInvariant()}");
            registers[66] = settings.Unit;
        }
        if (!SunSpecPoints.Models.TryGetValue(id, out var model))
            return;
        foreach ((string name, RegisterField field) in model.Points)
        {
            bool isRating = id is 120 or 121 or 702;
            int exponent = isRating ? wattExponent : name.Contains("Pct") || name == "SoC" ? -2 : 0;
            if (field.ScaleFactor is { } at)
                registers[at] = (ushort)exponent;
            // Running: "MPPT" in the older models, "running" in 701.
            registers[field.Address] =
                (ushort)(isRating ? field.Encode(settings.RatedKw * 1000, exponent) : name switch { "St" => 4, "InvSt" => 3, _ => 0u });
        }
    }

    private static void Text(Span<ushort> registers, string text)
    {
        byte[] bytes = Encoding.ASCII.GetBytes(text.PadRight(2 * registers.Length, '\0'));
        for (int i = 0; i < registers.Length; i++)
            registers[i] = (ushort)((bytes[2 * i] << 8) | bytes[(2 * i) + 1]);
    }
}
