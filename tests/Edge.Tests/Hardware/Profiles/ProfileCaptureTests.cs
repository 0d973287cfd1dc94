using System.Text.Json;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Our decoding against real devices' registers and frames, and canmatrix's vectors.</summary>
public sealed class ProfileCaptureTests
{
    [Fact]
    public void The_sdm630_capture_decodes_to_its_listed_values()
    {
        (FakeUnit unit, JsonElement capture) = Captures.Load("eastron-sdm630");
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
        foreach (JsonProperty file in Captures.Json($"{folder}/vectors.json").EnumerateObject())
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
}
