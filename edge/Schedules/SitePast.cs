using Edge.Forecasting;
using Edge.History;
using Edge.Meteo;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>The running site's recent history: its own records, over the file of earlier ones.</summary>
internal static class SitePast
{
    public static Past At(DateTime now, SiteConfig site)
    {
        Past earlier = site.Planner.History is { } source
            ? Past.Read(source.Path, source.Options with { Wanted = (now - Past.Memory, now) }, _ => { }).CheckedFor(site).KnownAt(now)
            : new(TimeSeries.Empty, Weather.Empty);
        try
        {
            return HistoryReader.Read(new StateFolder(site.StateDir).History, now - Past.Memory, now, own => Joined(earlier, own));
        }
        catch (IOException)
        {
            return earlier;
        }
    }

    private static Past Joined(Past earlier, HistoryReader own)
    {
        TimeSeries loadKw = earlier.LoadKw.Overlaid(own.Series("intervals", "load_kw"));
        TimeSeries ghiWM2 = own.Series("weather", "ghi_w_m2").Overlaid(earlier.Weather.GhiWM2);
        TimeSeries airTempC = own.Series("weather", "air_temp_c").Overlaid(earlier.Weather.AirTempC);
        TimeSeries pvKw = earlier.PvAvailableKw.Overlaid(own.Series("intervals", "pv_available_kw"));
        return new(loadKw, new(ghiWM2, airTempC)) { PvAvailableKw = pvKw, SetAside = earlier.SetAside };
    }
}
