using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

/// <summary>Loads a profile: a built-in one by name, or a user's own by its path.</summary>
internal static class ProfileFile
{
    private const string Prefix = "profiles/", Extension = ".toml";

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
        var items = new ItemReader(fields);
        Write[] Writes(string key) => [.. root.Tables(key).Select(items.Write)];
        Step[] Steps(string key) => bus == BusKind.Modbus ? [.. root.Tables(key).Select(items.Step)] : [];

        var profile = new Profile(Path.GetFileNameWithoutExtension(file), bus)
        {
            Role = root.Choice<Role>("role") ?? throw root.Missing("role", "\"meter\""),
            Identity = new(root.Text("manufacturer"), root.Text("model")),
            DefaultUnit = ReadDefaultUnit(section, bus),
            Modbus = bus == BusKind.Modbus ? ReadHabits(section) : new(),
            FixedRevert = root.Seconds("reverts_after_s", 1, 3600),
            Points = ReadPoints(points, items),
            Alarms = [.. root.Tables("alarm").Select(items.Alarm)],
            Requests = bus == BusKind.Can ? [.. root.Tables("request").Select(FieldReader.Message)] : [],
            Setup = Writes("setup"),
            Heartbeat = Writes("heartbeat"),
            Setpoint = Writes("setpoint"),
            Release = Writes("release"),
            Start = Steps("start"),
            Stop = Steps("stop"),
        };
        root.RejectUnknownKeys();
        ProfileRules.Check(profile, root, points);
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
            if (write.Field is CanField { Name: { } name } && !write.Field.Fits(0))
                throw root.Error("setpoint", $"{name} is in a frame that is sent, and cannot be 0. Add a write that gives it a value.");
        }
        return whole;
    }

    private static byte ReadDefaultUnit(TomlTable section, BusKind bus)
    {
        // On CAN unit 0 leaves the ids as the profile gives them.
        int usual = bus == BusKind.Can ? 0 : 1;
        return (byte)(section.Integer("unit", 0, byte.MaxValue) ?? usual);
    }

    private static List<Point> ReadPoints(TomlTable section, ItemReader items)
    {
        var points = new List<Point>();
        foreach (Quantity quantity in Enum.GetValues<Quantity>())
        {
            foreach (TomlTable keys in section.Tables(KeyOf(quantity)))
                points.Add(items.Point(quantity, keys));
        }
        return points;
    }

    public static string KeyOf(Quantity quantity) =>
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

    private static string Embedded(string name)
    {
        using var reader = new StreamReader(typeof(ProfileFile).Assembly.GetManifestResourceStream(Prefix + name)!);
        return reader.ReadToEnd();
    }
}
