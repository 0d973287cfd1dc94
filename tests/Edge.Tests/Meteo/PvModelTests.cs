using System.Text.Json;
using Edge.Meteo;
using Edge.SiteFiles;

namespace Edge.Tests.Meteo;

/// <summary>Against pvlib's outputs.</summary>
public sealed class PvModelTests : Scratch
{
    private static readonly Location Lausanne = new(46.52, 6.56, 400);

    [Fact]
    public void The_sun_the_plane_and_the_whole_chain_agree()
    {
        var module = new PvModule(new(8.882, 1.21e-10, 0.321, 237.41, 1.4881), 0.003459, 43.6);
        double worstDeg = 0, worstShare = 0;
        foreach (Dictionary<string, string> row in Rows("lausanne_chain.csv"))
        {
            double Value(string name) => double.Parse(row[name]);
            DateTime time = DateTimeOffset.Parse(row["time_utc"]).UtcDateTime;
            var sun = Sun.At(time, Lausanne);
            worstDeg =
                new[] { worstDeg, sun.ZenithDeg - Value("zenith_deg"), sun.ApparentZenithDeg - Value("apparent_zenith_deg"),
                    Math.IEEERemainder(sun.AzimuthDeg - Value("azimuth_deg"), 360) }.Max(Math.Abs);

            var array = new PvArray(module.MaxPowerW(1000, 25) / 1000)
            {
                Place = Lausanne,
                TiltDeg = Value("tilt_deg"),
                AzimuthDeg = Value("surface_azimuth_deg"),
                Module = new(module),
                InverterEfficiency = 1,
                InverterKw = 1,
            };
            double expected = Value("haydavies_poa_w_m2");
            worstShare =
                Math.Max(worstShare, Math.Abs(array.PlaneIrradiance(time, Value("ghi_w_m2")) - expected) / Math.Max(1, 0.005 * expected));
            Assert.Equal(Value("haydavies_p_mp_w"), 1000 * array.PowerKw(time, Value("ghi_w_m2"), Value("temp_air_c")),
                Math.Max(0.25, 0.005 * Value("haydavies_p_mp_w")));
        }
        Assert.InRange(worstDeg.Noted("sun, degrees"), 0, 0.05);
        Assert.InRange(worstShare.Noted("plane irradiance, as a share of 0.5 % or 1 W/m2"), 0, 1);
    }

    [Fact]
    public void Maximum_power_agrees_for_modules_from_the_cec_table()
    {
        string table = Need.Shared("data/pv-reference/cec_modules_excerpt.csv");
        double worst = Rows("desoto_grid.csv").Max(row => Math.Abs(1 - (ModuleTable.Read(table, row["module"])
            .MaxPowerW(double.Parse(row["irradiance_w_m2"]), double.Parse(row["temp_cell_c"])) / double.Parse(row["p_mp"]))));
        Assert.InRange((1e6 * worst).Noted("maximum power, parts in a million"), 0, 100);
    }

    [Fact]
    public void Maximum_power_agrees_with_the_precise_curves()
    {
        JsonElement curves =
            JsonDocument.Parse(File.ReadAllText(Need.Shared("data/pv-reference/precise_iv_curves1.json"))).RootElement.GetProperty(
                "IV Curves");
        Assert.All(Rows("precise_iv_curves_parameter_sets1.csv").Zip(curves.EnumerateArray()), pair =>
        {
            double[] p = [.. pair.First.Values.Select(double.Parse)];
            Assert.Equal(double.Parse(pair.Second.GetProperty("p_mp").GetString()!),
                new Diode(p[1], p[2], p[3], p[4], p[5] * p[6] * 298.15 * 8.617333262e-5).MaxPowerW(), 1e-6);
        });
    }

    [Fact]
    public void A_site_file_gives_a_simple_model_or_a_module_and_the_inverter_clips()
    {
        SiteConfig site = SiteFile.Load(Write("site.toml", """
            [[pv]]
            name = "simple"
            peak_kw = 10
            inverter_kw = 8

            [[pv]]
            name = "known"
            peak_kw = 10
            inverter_efficiency_pct = 100
            module = { i_l_ref = 8.882, i_o_ref = 1.21e-10, r_s = 0.321, r_sh_ref = 237.41, a_ref = 1.4881, alpha_sc = 0.003459, t_noct = 44 }
            """));
        Assert.Equal(0.96 * 4 * (1 - (0.004 * 7.5)), site.Plants[0].Array.PowerKw(Story.Start, 400, 20), 1e-9);
        Assert.Equal(8, site.Plants[0].Array.PowerKw(Story.Start, 1100, 0));
        Assert.Equal(10, site.Plants[1].Array.PowerKw(Story.Start, 1000, -5), 1e-9);
    }

    private static IEnumerable<Dictionary<string, string>> Rows(string name)
    {
        string[][] lines = [.. File.ReadLines(Need.Shared($"data/pv-reference/{name}")).Select(line => line.Split(','))];
        Assert.True(lines.Length > 10);
        return lines[1..].Select(cells => lines[0].Zip(cells).ToDictionary());
    }
}
