using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[tariff]</c> and <c>[prices]</c>.</summary>
internal static class TariffSection
{
    /// <summary>Room for a currency whose unit is small.</summary>
    public const double MaxPerKwh = 1e5;

    private const double MaxPerKw = 1e8, MostTaxFactor = 3;
    private const int MaxWindows = 100;

    public static Tariff? Read(TomlTable root, bool hasZone, ControlSettings control)
    {
        if (!root.Has("tariff"))
            return null;
        TomlTable section = root.Table("tariff");
        var tariff = new Tariff
        {
            ImportFeePerKwh = PerKwh(section, "import_fee_per_kwh") ?? 0,
            ExportFeePerKwh = PerKwh(section, "export_fee_per_kwh") ?? 0,
            ExportPricePerKwh = PerKwh(section, "export_price_per_kwh"),
            TaxFactor = TaxFactor(section),
            Windows = [.. Few(section, "window").Select(keys => Fees(keys, hasZone))],
            PeakPerKw = section.Number("peak_per_kw", 0, MaxPerKw) ?? 0,
            PeakPeriod = section.Choice<PeakPeriod>("peak_period") ?? PeakPeriod.Month,
            PaidPeakKw = section.Number("paid_peak_kw", 0, SiteConfig.MaxKw) ?? 0,
            PeakHours = [.. Few(section, "peak_hours").Select(keys => Quarters(keys, hasZone))],
            MaySellStored = section.Flag("sell_stored") ?? true,
        };
        if (tariff.PeakPerKw == 0 && (tariff.PaidPeakKw > 0 || tariff.PeakHours.Length > 0))
            throw section.Missing("peak_per_kw", "10");
        if (Tariff.Quarter.Ticks % control.Tick.Ticks != 0)
            throw root.Table("control").Error("tick_s", "with a tariff, a quarter hour must be a whole number of ticks. Use 10, say.");
        return tariff;
    }

    public static PriceSettings? Prices(TomlTable root, SeriesSource? file, bool hasSection, SiteConfig site)
    {
        TomlTable section = root.Table("prices");
        var prices = new PriceSettings { File = file, Service = section.Choice<PriceService>("service") };
        prices = prices with
        {
            KnownAt = section.Has("known_at") ? WindowKeys.TimeOfDay(section, "known_at") : prices.KnownAt,
            UsualPerKwh = PerKwh(section, "usual_per_kwh") ?? prices.UsualPerKwh,
        };
        bool comeOverMqtt = site.Mqtt?.AcceptPrices == true;
        if (!hasSection && !comeOverMqtt)
            return null;
        if (site.Tariff is null)
            throw root.Missing("tariff", "[tariff], which may be empty");
        if (prices.Service is { } service)
            return WithService(prices, service, section);
        return file is not null || comeOverMqtt ? prices : throw section.Missing("file", "\"prices.csv\"");
    }

    private static PriceSettings WithService(PriceSettings prices, PriceService service, TomlTable section)
    {
        bool isEntsoe = service == PriceService.Entsoe;
        string usualUrl = isEntsoe ? "https://web-api.tp.entsoe.eu/api" : "https://api.energy-charts.info/price";
        if (prices.File is not null)
            throw section.Error("service", "prices come from a file or from a service. Remove one.");
        if (!Uri.TryCreate(section.Text("url") ?? usualUrl, UriKind.Absolute, out Uri? address)
            || address is not { Scheme: "http" or "https", Query: "", UserInfo: "" })
            throw section.Error("url", $"must be an address without a query, such as {usualUrl}.");
        string? tokenFile = isEntsoe ? section.Path("token_file") ?? throw section.Missing("token_file", "\"entsoe-token.txt\"") : null;
        return prices with
        {
            Address = address,
            Zone = section.Text("zone") ?? throw section.Missing("zone", isEntsoe ? "\"10Y1001A1001A82H\"" : "\"DE-LU\""),
            Token = tokenFile is null ? null : () => TextFile.Read(tokenFile, maxMegabytes: 1).Trim(),
        };
    }

    private static double? PerKwh(TomlTable keys, string key) => keys.Number(key, -MaxPerKwh, MaxPerKwh);

    private static double TaxFactor(TomlTable section)
    {
        double factor = section.Number("tax_factor", double.MinValue, double.MaxValue) ?? 1;
        return factor is >= 1 and <= MostTaxFactor ? factor : throw section.Error("tax_factor", "is a factor. For 19 %, write 1.19.");
    }

    private static IReadOnlyList<TomlTable> Few(TomlTable section, string key) =>
        section.Tables(key) is { Count: <= MaxWindows } tables ? tables : throw section.Error(key, $"there can be at most {MaxWindows}.");

    private static FeeWindow Fees(TomlTable keys, bool hasZone)
    {
        var fees = new FeeWindow(Quarters(keys, hasZone), PerKwh(keys, "import_fee_per_kwh"), PerKwh(keys, "export_fee_per_kwh"));
        return fees is { ImportFeePerKwh: null, ExportFeePerKwh: null } ? throw keys.Missing("import_fee_per_kwh", "0.25") : fees;
    }

    private static Window Quarters(TomlTable keys, bool hasZone)
    {
        Window window = WindowKeys.Window(keys, hasZone) ?? throw keys.Missing("from", "\"07:00\"");
        if (window.From.Ticks % Tariff.Quarter.Ticks != 0 || window.Until.Ticks % Tariff.Quarter.Ticks != 0)
            throw keys.Error(window.From.Ticks % Tariff.Quarter.Ticks != 0 ? "from" : "until", "must be on a quarter hour.");
        return window;
    }
}
