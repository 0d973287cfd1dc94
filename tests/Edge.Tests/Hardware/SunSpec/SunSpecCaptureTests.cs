using System.Text.Json;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Tests.Hardware.SunSpec;

/// <summary>Our decoding against real devices' registers, and the official SunSpec models.</summary>
public sealed class SunSpecCaptureTests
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
        (FakeUnit unit, JsonElement capture) = Captures.Load(name);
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
    public void Our_offsets_types_and_scale_factors_are_those_of_the_official_models()
    {
        string folder = Need.Shared("devices/sunspec");
        Assert.All(SunSpecPoints.Models, model =>
        {
            JsonElement group = Captures.Json($"{folder}/model_{model.Key}.json").GetProperty("group");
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
    public void Our_offsets_in_the_modules_of_model_160_are_the_official_ones()
    {
        JsonElement group = Captures.Json(Need.Shared("devices/sunspec/model_160.json")).GetProperty("group");
        (var fixedPart, var module) = (Offsets(group), Offsets(group.GetProperty("groups")[0]));
        RegisterField ours = SunSpecPoints.ModulePower(3);
        Assert.Equal((fixedPart.Length + (2 * module.Length) + module.Points["DCW"].Offset, fixedPart.Points["DCW_SF"].Offset),
            (ours.Address, ours.ScaleFactor));
    }

    private static (Dictionary<string, (int Offset, JsonElement Point)> Points, int Length) Offsets(JsonElement group)
    {
        (var points, int offset) = (new Dictionary<string, (int, JsonElement)>(), 0);
        foreach (JsonElement point in group.GetProperty("points").EnumerateArray())
            (points[point.GetProperty("name").GetString()!], offset) = ((offset, point), offset + point.GetProperty("size").GetInt32());
        return (points, offset);
    }

    private static double? Number(JsonElement value) => value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;
}
