using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>Loads a profile: a built-in one by name, or a user's own by its path.</summary>
internal static class ProfileFile
{
    private const string Prefix = "profiles/", Extension = ".toml";

    // A double holds every whole number up to here exactly.
    private const double MaxConstant = 1e15;

    public static IEnumerable<string> BuiltIn => typeof(ProfileFile).Assembly.GetManifestResourceNames()
        .Where(name => name.EndsWith(Extension, StringComparison.Ordinal))
        .Select(name => name[Prefix.Length..^Extension.Length])
        .Append(Profile.SunSpec.Name)
        .Order();

    public static bool IsPath(string name) => name.Contains('/') || name.EndsWith(Extension, StringComparison.OrdinalIgnoreCase);

    /// <summary>Null if the name is neither a path nor built in. Files are opened through <paramref name="read"/>.</summary>
    public static Profile? Find(string name, string folder, Func<string, int, string> read)
    {
        if (IsPath(name))
        {
            string path = Path.Combine(folder, name);
            return Parse(read(path, TomlFile.MaxMegabytes), path, dbc => read(dbc, DbcFile.MaxMegabytes));
        }
        name = name.ToLowerInvariant();
        if (name == Profile.SunSpec.Name)
            return Profile.SunSpec;
        if (!BuiltIn.Contains(name))
            return null;
        return Parse(Embedded(name + Extension), name + Extension, Embedded);
    }

    public static string NotFound(string name) =>
        $"{InputException.Quote(name)} is not built in. "
            + $"{Spelling.Mend(name, BuiltIn)} A profile of your own is named by a path that ends in .toml.";

    public static Profile Parse(string text, string file, Func<string, string> readDbc)
    {
        TomlTable root = TomlFile.Parse(text, file);
        BusKind bus = root.Choice<BusKind>("bus") ?? throw root.Missing("bus", "\"modbus\"");
        TomlTable section = root.Table(Names<BusKind>.Of(bus));
        TomlTable points = root.Table("points");
        var fields = new FieldReader(bus, section, path => new DbcFile(readDbc(path), path));
        Write[] Writes(string key) => [.. root.Tables(key).Select(keys => ReadWrite(keys, fields))];

        var profile = new Profile(Path.GetFileNameWithoutExtension(file), bus)
        {
            Role = root.Choice<Role>("role") ?? throw root.Missing("role", "\"meter\""),
            Identity = new(root.Text("manufacturer"), root.Text("model")),
            DefaultUnit = ReadDefaultUnit(section, bus),
            Modbus = bus == BusKind.Modbus ? ReadHabits(section) : new(),
            FixedRevert = root.Seconds("reverts_after_s", 1, 3600),
            Points = ReadPoints(points, fields),
            Alarms = [.. root.Tables("alarm").Select(keys => ReadAlarm(keys, fields))],
            Requests = bus == BusKind.Can ? [.. root.Tables("request").Select(FieldReader.Message)] : [],
            Setup = Writes("setup"),
            Heartbeat = Writes("heartbeat"),
            Setpoint = Writes("setpoint"),
            Release = Writes("release"),
        };
        root.RejectUnknownKeys();
        Check(profile, root, points);
        if (bus == BusKind.Can)
            return WithWholeFrames(profile, root);
        bool countsFromModels = profile.AllFields.Any(field => field is RegisterField { Model: not null });
        return profile with { NeedsDiscovery = countsFromModels };
    }

    private static Profile WithWholeFrames(Profile profile, TomlTable root)
    {
        Profile whole = WholeFrames.Complete(profile);
        foreach (Write write in whole.Writes)
        {
            if (write.Field is CanField { Name: { } name } && !Fits(write.Field, 0))
                throw root.Error("setpoint", $"{name} is in a frame that is sent, and cannot be 0. Add a write that gives it a value.");
        }
        return whole;
    }

    private static byte ReadDefaultUnit(TomlTable section, BusKind bus)
    {
        // On Modbus unit 0 is a broadcast. On CAN it leaves the ids as the profile gives them.
        int lowest = bus == BusKind.Modbus ? 1 : 0;
        int usual = bus == BusKind.Can ? 0 : 1;
        return (byte)(section.Integer("unit", lowest, byte.MaxValue) ?? usual);
    }

    private static List<Point> ReadPoints(TomlTable section, FieldReader fields)
    {
        var points = new List<Point>();
        foreach (Quantity quantity in Enum.GetValues<Quantity>())
        {
            foreach (TomlTable keys in section.Tables(KeyOf(quantity)))
                points.Add(new(quantity, fields.Read(keys, forWriting: false)));
        }
        return points;
    }

    private static string KeyOf(Quantity quantity) =>
        quantity == Quantity.IrradianceWM2 ? "irradiance_w_m2" : Names<Quantity>.Of(quantity).Replace('-', '_');

    private static ModbusHabits ReadHabits(TomlTable section) => new()
    {
        MaxRegisters = (int)(section.Integer("max_registers", 4, ModbusClient.MaxRead) ?? ModbusClient.MaxRead),
        MaxSkip = (int)(section.Integer("max_skip", 0, ModbusClient.MaxRead) ?? new ModbusHabits().MaxSkip),
        SingleWrites = section.Flag("single_writes") ?? false,
        Timeout = section.Seconds("timeout_s", 0.01, 30),
        Gap = section.Seconds("gap_s", 0, 5) ?? TimeSpan.Zero,
        ConnectDelay = section.Seconds("connect_delay_s", 0, 10) ?? TimeSpan.Zero,
    };

    private static Alarm ReadAlarm(TomlTable keys, FieldReader fields)
    {
        Field field = fields.Read(keys, forWriting: false);
        bool asksForCharge = keys.Flag("asks_for_charge") ?? false;
        Stops stops = keys.Choice<Stops>("stops") ?? (asksForCharge ? Stops.Discharging : Stops.Everything);
        if (asksForCharge && stops != Stops.Discharging)
            throw keys.Error("stops", "an alarm that asks for a charge must allow one. Remove this key.");
        return new(
            Text: keys.Text("text") ?? throw keys.Missing("text", "\"too hot\""),
            Field: field,
            Mask: (ulong?)keys.Integer("mask", 1, long.MaxValue) ?? field.AllOnes,
            Value: (ulong?)keys.Integer("equals", 0, long.MaxValue),
            Stops: stops)
        {
            AsksForCharge = asksForCharge,
        };
    }

    private static Write ReadWrite(TomlTable keys, FieldReader fields)
    {
        double Needed(string key) => keys.Number(key, -MaxConstant, MaxConstant) ?? throw keys.Missing(key, "1");
        Source source = keys.Choice<Source>("from") ?? Source.Constant;
        Field field = fields.Read(keys, forWriting: true);
        double value = source switch
        {
            Source.Constant => Needed("value"),
            Source.ExpiryS => keys.Number("value", 1, 86400) ?? throw keys.Missing("value", "1800"),
            Source.Direction => Needed("idle"),
            _ => 0,
        };
        var write = new Write(field, source, value)
        {
            Directions = source == Source.Direction ? (Needed("charge"), Needed("discharge")) : default,
            Lasting = source == Source.RevertS ? keys.Number("on_stop", 0, 1e9) : null,
            Flash = keys.Flag("flash") ?? false,
            Renew = field is RegisterField ? keys.Seconds("renew_s", 1, 86400) : null,
            Restore = field is RegisterField && keys.Flag("restore") == true,
            Optional = keys.Flag("optional") ?? false,
        };
        if (source is Source.Constant or Source.ExpiryS && !Fits(field, value))
            throw keys.Error("value", $"{value} does not fit this type. Correct one of them.");
        if (write.Renew is not null && (write.Flash || source is Source.RevertS or Source.Counter))
            throw keys.Error("renew_s", "does not go with flash, a revert time or a counter. Remove one of them.");
        if (write.Optional && write.CarriesPower)
            throw keys.Error("optional", "the setpoint itself cannot be optional. Remove this key.");
        return write;
    }

    /// <summary>Whether a value comes back from its field changed by no more than rounding.</summary>
    private static bool Fits(Field field, double value)
    {
        if (field.Kind == NumberKind.Float)
            return true;
        double held = field.Decode(new(field.Encode(value)))!.Value;
        double halfStep = Math.Abs(field.Scale) / 2;
        return Math.Abs(held - value) <= halfStep;
    }

    private static bool LosesSign(Write write) =>
        write.Source == Source.MagnitudeKw || (write.CarriesPower && write.Field is { Kind: NumberKind.Unsigned, Offset: 0 });

    private static void Check(Profile profile, TomlTable root, TomlTable points)
    {
        Quantity needed = profile.Role switch
        {
            Role.Bms => Quantity.SocPct,
            Role.Sensor => Quantity.IrradianceWM2,
            _ => Quantity.PowerKw,
        };
        if (!profile.Measures(needed))
            throw points.Missing(KeyOf(needed), "{ address = 52, type = \"float32\", scale = 0.001 }");
        if (profile.Bus == BusKind.I2c && (profile.Role != Role.Sensor || profile.Writes.Any()))
            throw root.Error("bus", "only a sensor can be on I2C, and it takes no writes.");
        if ((profile.Role == Role.Battery || profile.Setpoint.Count > 0) && !profile.Setpoint.Any(write => write.CarriesPower))
            throw root.Error("setpoint", "no write carries the power. Add a [[setpoint]] with from = \"power_kw\" or \"power_pct\".");
        bool writesDirection = profile.Setpoint.Any(write => write.Source == Source.Direction);
        if (profile.Role == Role.Battery && !writesDirection && profile.Setpoint.Any(LosesSign))
            throw root.Error(
                "setpoint", "nothing tells charging from discharging. Use a signed type, or add a write with from = \"direction\".");
        bool writesCurrent = profile.Setpoint.Any(write => write.Source == Source.CurrentA);
        if (profile.Role == Role.Pv && writesCurrent && !profile.Measures(Quantity.VoltageV))
            throw points.Error("voltage_v", "missing, and a setpoint in amperes needs it. Add it.");
        double? lastsS = profile.FixedRevert?.TotalSeconds ?? profile.Writes.FirstOrDefault(write => write.Source == Source.ExpiryS)?.Value;
        if (profile.Setpoint.Any(write => write.Renew?.TotalSeconds >= lastsS))
            throw root.Error("setpoint", $"it ends after {lastsS} s, before it is renewed. Lower renew_s.");
        if (profile.Writes.Any(write => write.Restore && !(profile.Setup.Contains(write) && write.IsSetting)))
            throw root.Error("setup", "only a write in this list, with a value, can be restored. Remove restore from the others.");
        if (profile.Role != Role.Pv && profile.Measures(Quantity.BatteryKw))
            throw points.Error("battery_kw", "is only for the PV side of a hybrid inverter. Remove it.");
        if (profile.Heartbeat.Any(write => write.Flash))
            throw root.Error("heartbeat", "a heartbeat in flash would wear it out within days. Remove it.");
    }

    private static string Embedded(string name)
    {
        using var reader = new StreamReader(typeof(ProfileFile).Assembly.GetManifestResourceStream(Prefix + name)!);
        return reader.ReadToEnd();
    }
}
