using System.Text.Json;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Tests.Hardware;

/// <summary>Our decoding against real devices' registers and frames, the official SunSpec models, and canmatrix's vectors.</summary>
public sealed class CaptureTests
{
    [Theory]
    [InlineData("sma-sunnyboy36-2023-day", "Pv", "101")]
    [InlineData("sma-sunnyboy36-2025-day", "Pv", "101")]
    [InlineData("sma-sunnyboy36-2025-night", "Pv", "101")]
    [InlineData("fimer-pvs", "Pv", "103")]
    [InlineData("solaredge-se3000h", "Pv", "101")]
    [InlineData("synthetic-der-7xx", "Battery", "701")]
    public void A_sunspec_capture_decodes_to_its_listed_values(string name, string role, string powerModel)
    {
        (FakeUnit unit, JsonElement capture) = Load(name);
        SunSpecMap map = Assert.Single(SunSpecMap.Discover(new(unit, TimeSpan.Zero), 1));
        Assert.Equal(
            capture.GetProperty("chain").EnumerateArray().Select(m => (m.GetProperty("id").GetInt32(), m.GetProperty("address").GetInt32()))
                .Where(m => m.Item1 != 0xFFFF),
            map.Models.Select(model => (model.Id, model.Address)));
        Assert.Equal(role, SunSpecProfile.RolesOf(map).First().ToString());

        int compared = 0;
        foreach (JsonProperty listing in capture.EnumerateObject().Where(member => member.Name is "computed" or "expectedFromSource"))
        {
            JsonElement common = listing.Value.GetProperty("1");
            Assert.Equal(new(common.GetProperty("Mn").GetString()!.Trim(), common.GetProperty("Md").GetString()!.Trim(), "DUMMY0001"),
                map.Identity);
            double? watts = Number(listing.Value.GetProperty(powerModel).GetProperty("W"));
            Assert.Equal(watts * (role == "Pv" ? 1 : -1) ?? -1,
                1000 * unit.Open(Profile.SunSpec, Enum.Parse<Role>(role)).Read().PowerKw ?? -1, 1e-3);

            foreach (Model model in map.Models.Where(model => SunSpecPoints.Models.ContainsKey(model.Id)))
            {
                var whole = new Model(0, [.. model.Registers.Select((_, i) => (ushort?)unit.Registers[(1, 3, model.Address + i)])]);
                foreach ((string point, RegisterField field) in SunSpecPoints.Models[model.Id].Points)
                {
                    if (!listing.Value.TryGetProperty($"{model.Id}", out JsonElement values)
                        || !values.TryGetProperty(point, out JsonElement value))
                        continue;
                    Assert.Equal(Number(value) ?? -1, whole.ValueOf(field) ?? -1, 1e-3);
                    compared++;
                }
            }
        }
        Assert.True(compared >= 2);
    }

    [Fact]
    public void The_sdm630_capture_decodes_to_its_listed_values()
    {
        (FakeUnit unit, JsonElement capture) = Load("eastron-sdm630");
        Dictionary<int, double> listed = capture.GetProperty("expectedFromSource").EnumerateArray()
            .ToDictionary(v => v.GetProperty("address").GetInt32(), v => v.GetProperty("value").GetDouble());
        ushort[] registers = [.. Enumerable.Range(0, 80).Select(at => unit.Registers[(1, 4, at)])];
        Assert.All(listed, pair =>
        {
            var field = new RegisterField(pair.Key, 32, NumberKind.Float);
            Assert.Equal(pair.Value, field.Decode(field.Extract(registers, 0)!.Value)!.Value, 1e-3);
        });
        Reading reading = unit.Open(FakeUnit.BuiltIn("sdm630")).Read();
        Assert.Equal(listed[52] / 1000, reading.PowerKw!.Value, 1e-6);
        Assert.Equal(listed[72] - listed[74], reading.NetImportKwh!.Value, 1e-3);
    }

    [Fact]
    public void Our_offsets_types_and_scale_factors_are_those_of_the_official_models()
    {
        string folder = Need.Shared("devices/sunspec");
        Assert.All(SunSpecPoints.Models, model =>
        {
            JsonElement group = Json($"{folder}/model_{model.Key}.json").GetProperty("group");
            (Dictionary<string, (int Offset, JsonElement Point)> official, int length) = Offsets(group);
            if (group.TryGetProperty("groups", out JsonElement groups))
                length += groups.EnumerateArray().Sum(inner => Offsets(inner).Length);
            Assert.Equal(length - 2, model.Value.Length);
            foreach ((string name, RegisterField field) in model.Value.Points)
            {
                (int offset, JsonElement point) = official[name];
                char type = point.GetProperty("type").GetString()![0];
                NumberKind kind = type switch { 'i' => NumberKind.Signed, 'f' => NumberKind.Float, _ => NumberKind.Unsigned };
                int? factor = point.TryGetProperty("sf", out JsonElement sf) ? official[sf.GetString()!].Offset : null;
                Assert.Equal((name, offset, point.GetProperty("size").GetInt32(), kind, factor),
                    (name, field.Address, field.Count, field.Kind, field.ScaleFactor));
            }
        });
    }

    [Fact]
    public void So_are_those_of_the_modules_of_model_160()
    {
        JsonElement group = Json(Need.Shared("devices/sunspec/model_160.json")).GetProperty("group");
        (var fixedPart, var module) = (Offsets(group), Offsets(group.GetProperty("groups")[0]));
        RegisterField ours = SunSpecPoints.ModulePower(3);
        Assert.Equal((fixedPart.Length + (2 * module.Length) + module.Points["DCW"].Offset, fixedPart.Points["DCW_SF"].Offset),
            (ours.Address, ours.ScaleFactor));
    }

    [Theory]
    [InlineData("byd-lvs-victron.txt", "sma-bms", false, 128, 128, 43, 67, 53.1, -0.7)]
    [InlineData("deye-se-f12c-full-charge-limit-zero.log", "pylontech-bms", true, 0, 230, 48, 100, 53.3, 0.4)]
    [InlineData("deye-se-f12c-profile-switch.log", "sma-bms", false, 10, 230, 48, 100, 53.3, 0.4)]
    public void A_can_capture_decodes_to_its_listed_values(string name, string profile, bool invert, double inA, double outA,
        double cutOffV, double socPct, double volts, double amperes)
    {
        string[] frames = [.. File.ReadLines(Need.Shared($"devices/captures/can/{name}"))
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Select(words => words[2].Contains('#') ? words[2] : $"{words[1]}#{string.Concat(words[3..])}")];
        var bus = new FakeCanBus().Hear(frames.DistinctBy(frame => frame[..3]));
        IDevice device = bus.Open(profile, invert);
        Reading r = device.Read();
        double?[] actual =
            [r.Dc!.MaxVoltageV, r.Dc.ChargeA, r.Dc.DischargeA, r.Dc.MinVoltageV, r.SocPct, r.VoltageV, r.CurrentA, r.ChargeLimitKw];
        Assert.Equal([58.4, inA, outA, cutOffV, socPct, volts, amperes, inA * volts / 1000], actual.Select(value => value!.Value),
            (a, b) => Math.Abs(a - b) < 1e-9);
        foreach (string frame in frames)
        {
            bus.Hear(frame);
            Assert.Null(device.Read().Alarm);
        }
    }

    [Fact]
    public void Every_dbc_vector_decodes_and_encodes()
    {
        string folder = Need.Shared("devices/captures/dbc");
        int compared = 0;
        Assert.All(Directory.GetFiles(folder, "*.dbc"), path => Assert.NotEmpty(new DbcFile(TextFile.Read(path, 10), path).Names));
        foreach (JsonProperty file in Json($"{folder}/vectors.json").EnumerateObject())
        {
            var dbc = new DbcFile(TextFile.Read($"{folder}/{file.Name}", 10), file.Name);
            foreach (JsonElement vector in file.Value.EnumerateArray())
            {
                (string message, byte[] data) =
                    (vector.GetProperty("message").GetString()!, Convert.FromHexString(vector.GetProperty("data").GetString()!));
                foreach (string name in dbc.Names.Where(name => name.StartsWith(message + ".", StringComparison.Ordinal)))
                {
                    CanField field = dbc.Find(name)!;
                    Assert.Equal(new(vector.GetProperty("id").GetUInt32(), vector.GetProperty("extended").GetBoolean()), field.Message.Id);
                    bool listed = vector.GetProperty("signals").TryGetProperty(name.Split('.')[1], out JsonElement signal);
                    // Where a message has extended multiplexing, canmatrix leaves out its plainly multiplexed signals, here those marked
                    // m24.
                    bool leftOut = file.Name == "multiplex_choices.dbc" && field.Multiplexer?.Values is [(24, 24)] && data[0] >> 2 == 24;
                    Assert.True((listed || leftOut) == (field.Extract(data) is not null),
                        $"{file.Name} {name} {Convert.ToHexString(data)}");
                    if (!listed)
                        continue;
                    double expected = signal.GetProperty("value").GetDouble();
                    Assert.Equal(expected, field.Decode(new(field.Extract(data)!.Value))!.Value,
                        1e-9 * Math.Abs(expected) + 1e-40 + (1e-12 * Math.Abs(field.Offset)));
                    byte[] written = new byte[data.Length];
                    field.Insert(written, field.Extract(data)!.Value);
                    Assert.Equal(field.Extract(data), field.Extract(written));
                    compared++;
                }
            }
        }
        Assert.True(((double)compared).Noted("signals compared") > 200);
    }

    internal static (FakeUnit Unit, JsonElement Capture) Load(string name)
    {
        (JsonElement capture, var unit) = (Json(Need.Shared($"devices/captures/modbus/{name}.json")), new FakeUnit { Strict = true });
        foreach (JsonElement block in capture.GetProperty("blocks").EnumerateArray())
            unit.Set(block.GetProperty("start").GetInt32(), string.Join(' ', block.GetProperty("hex").EnumerateArray()),
                capture.GetProperty("table").ValueEquals("input") ? 4 : 3);
        return (unit, capture);
    }

    private static (Dictionary<string, (int Offset, JsonElement Point)> Points, int Length) Offsets(JsonElement group)
    {
        (var points, int offset) = (new Dictionary<string, (int, JsonElement)>(), 0);
        foreach (JsonElement point in group.GetProperty("points").EnumerateArray())
            (points[point.GetProperty("name").GetString()!], offset) = ((offset, point), offset + point.GetProperty("size").GetInt32());
        return (points, offset);
    }

    private static double? Number(JsonElement value) => value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;

    private static JsonElement Json(string path) => JsonDocument.Parse(File.ReadAllText(path)).RootElement;
}
