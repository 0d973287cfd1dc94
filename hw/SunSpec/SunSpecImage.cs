using System.Text;
using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>The registers of an emulated SunSpec device. Points that we do not use are 0.</summary>
internal static class SunSpecImage
{
    public const int Base = 40000;

    // A vendor's scale factors are unknown to us. Tenths suit volts, amperes and percent; power adapts by itself.
    private const int VendorExponent = -1;

    // Hundredths, with which 100 % still fits a signed register.
    private const int PercentExponent = -2;

    // One more would mean "not implemented".
    private const int LargestRating = 65534;

    // Running: "MPPT" in St of the older models, and "running" in InvSt of 701.
    private const ushort Mppt = 4, Running = 3;

    public static SunSpecMap For(DeviceSettings settings)
    {
        RegisterField[] fields = [.. settings.Profile.AllFields.Cast<RegisterField>()];
        int[] ids = fields.Length > 0 ? [.. fields.Select(field => field.Model).OfType<int>().Distinct()] : UsualModels(settings.Role);

        var models = new List<Model>();
        int address = Base + SunSpecMap.MarkerRegisters;
        foreach (int id in ids.Prepend(SunSpecPoints.CommonId))
        {
            ushort[] registers = SunSpecPoints.Models.ContainsKey(id) ? StandardModel(id, settings) : VendorModel(id, fields);
            models.Add(new(address, Array.ConvertAll(registers, register => (ushort?)register)));
            address += registers.Length;
        }
        return new(models);
    }

    private static int[] UsualModels(Role role) => role switch
    {
        Role.Meter => [203],
        Role.Pv => [103, 120, 121, 123],
        Role.Bms => [713],
        _ => [701, 702, 704, 713],
    };

    private static ushort[] Blank(int id, int length) => [(ushort)id, (ushort)length, .. new ushort[length]];

    private static ushort[] VendorModel(int id, RegisterField[] fields)
    {
        RegisterField[] own = [.. fields.Where(field => field.Model == id)];
        ushort[] registers = Blank(id, own.Max(field => field.Extent.End) - Model.HeaderRegisters);
        foreach (RegisterField field in own)
        {
            if (field.ScaleFactor is { } at)
                registers[at] = unchecked((ushort)VendorExponent);
        }
        return registers;
    }

    private static ushort[] StandardModel(int id, DeviceSettings settings)
    {
        (int length, Dictionary<string, RegisterField> points) = SunSpecPoints.Models[id];
        ushort[] registers = Blank(id, length);
        if (id == SunSpecPoints.CommonId)
            Identify(registers, settings);
        bool holdsRatings = id is 120 or 121 or 702;
        foreach ((string name, RegisterField field) in points)
        {
            (ushort value, int exponent) = holdsRatings ? Rating(field, settings.RatedKw) : AtStart(name);
            if (field.ScaleFactor is { } at)
                registers[at] = (ushort)exponent;
            registers[field.Address] = value;
        }
        return registers;
    }

    private static (ushort Value, int Exponent) Rating(RegisterField field, double ratedKw)
    {
        double ratedW = ratedKw * 1000;
        int exponent = (int)Math.Max(0, Math.Ceiling(Math.Log10(ratedW / LargestRating)));
        return ((ushort)field.Encode(ratedW, exponent), exponent);
    }

    private static (ushort Value, int Exponent) AtStart(string point) => point switch
    {
        "St" => (Mppt, 0),
        "InvSt" => (Running, 0),
        _ when point == "SoC" || point.Contains("Pct") => (0, PercentExponent),
        _ => (0, 0),
    };

    private static void Identify(ushort[] common, DeviceSettings settings)
    {
        string manufacturer = settings.Profile.Identity.Manufacturer ?? "Edge Dispatch";
        string model = settings.Profile.Identity.Model ?? settings.Role.ToString().ToLowerInvariant();
        Text(common.AsSpan(SunSpecPoints.ManufacturerAt, SunSpecPoints.TextRegisters), manufacturer);
        Text(common.AsSpan(SunSpecPoints.ModelNameAt, SunSpecPoints.TextRegisters), $"Emulated {model}");
        common[SunSpecPoints.UnitAt] = settings.Unit;
    }

    private static void Text(Span<ushort> registers, string text)
    {
        byte[] bytes = Encoding.ASCII.GetBytes(text.PadRight(2 * registers.Length, '\0'));
        for (int i = 0; i < registers.Length; i++)
            registers[i] = (ushort)((bytes[2 * i] << 8) | bytes[(2 * i) + 1]);
    }
}
