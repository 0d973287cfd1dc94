using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[mqtt]</c>.</summary>
internal static class MqttSection
{
    private const string BrokerMend =
        "must be like mqtt://127.0.0.1:1883, or mqtts://broker.example:8883 for TLS, without credentials. Those go in credentials_file.";

    // An agent's lease outlasts a few lost messages, and by default a short pause of the broker too.
    private const double LeastLeasePolls = 5, LeastDefaultLeaseS = 2;

    public static Uri? ParseBroker(string text)
    {
        if (!Uri.TryCreate(text, UriKind.Absolute, out Uri? uri))
            return null;
        return uri is { Scheme: "mqtt" or "mqtts", UserInfo: "", Host: not "", PathAndQuery: "/" or "" } ? uri : null;
    }

    public static MqttSettings? Read(TomlTable root, ControlSettings control)
    {
        if (!root.Has("mqtt"))
            return null;
        TomlTable section = root.Table("mqtt");
        double leastLeaseS = LeastLeasePolls * control.Poll.TotalSeconds;
        string address = section.Text("broker") ?? throw section.Missing("broker", "\"mqtt://127.0.0.1:1883\"");
        Uri broker = ParseBroker(address) ?? throw section.Error("broker", BrokerMend);
        var settings = new MqttSettings(broker);
        settings = settings with
        {
            CredentialsFile = section.Path("credentials_file"),
            CaFile = section.Path("ca_file"),
            Lease = section.Seconds("lease_s", leastLeaseS, 600) ?? TimeSpan.FromSeconds(Math.Max(LeastDefaultLeaseS, leastLeaseS)),
            RoundTimeout = section.Seconds("round_timeout_s", 0.05, 60) ?? settings.RoundTimeout,
            AcceptPlans = section.Flag("accept_plans") ?? false,
            AcceptSocLimits = section.Flag("accept_soc_limits") ?? false,
            AcceptPrices = section.Flag("accept_prices") ?? false,
            AcceptLimits = section.Flag("accept_limits") ?? false,
            HomeAssistant = section.Flag("home_assistant") ?? false,
        };
        if (settings is { CaFile: not null, Broker.Scheme: "mqtt" })
            throw section.Error("ca_file", "is only for TLS. Start the broker's address with mqtts://.");
        return settings;
    }
}
