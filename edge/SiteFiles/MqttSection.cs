using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[mqtt]</c>.</summary>
internal static class MqttSection
{
    private const string BrokerMend =
        "must be like mqtt://127.0.0.1:1883, or mqtts://broker.example:8883 for TLS, without credentials. Those go in credentials_file.";

    public static Uri? ParseBroker(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? uri)
            && uri is { Scheme: "mqtt" or "mqtts", UserInfo: "", Host: not "", PathAndQuery: "/" or "" } ? uri : null;

    public static MqttSettings? Read(TomlTable root, ControlSettings control)
    {
        if (!root.Has("mqtt"))
            return null;
        TomlTable section = root.Table("mqtt");
        double pollS = control.Poll.TotalSeconds;
        var settings = new MqttSettings(ParseBroker(section.Text("broker") ?? throw section.Missing("broker", "\"mqtt://127.0.0.1:1883\""))
            ?? throw section.Error("broker", BrokerMend));
        settings = settings with
        {
            CredentialsFile = section.Path("credentials_file"),
            CaFile = section.Path("ca_file"),
            Lease = section.Seconds("lease_s", 5 * pollS, 600) ?? TimeSpan.FromSeconds(Math.Max(2, 5 * pollS)),
            RoundTimeout = section.Seconds("round_timeout_s", 0.05, 60) ?? settings.RoundTimeout,
            AcceptPlans = section.Flag("accept_plans") ?? false,
            AcceptSocLimits = section.Flag("accept_soc_limits") ?? false,
            HomeAssistant = section.Flag("home_assistant") ?? false,
        };
        return settings is { CaFile: not null, Broker.Scheme: "mqtt" }
            ? throw section.Error("ca_file", "is only for TLS. Start the broker's address with mqtts://.")
            : settings;
    }
}
