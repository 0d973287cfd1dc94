using Edge.Hardware.Files;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>Limits that came over MQTT. They are stored before they are in force, so none is accepted that a restart would lose.</summary>
internal sealed class StoredLimits(SiteConfig site)
{
    private const string SocFiles = "soc-limits-*.json";
    private const int MostMegabytes = 1;

    private readonly StateFolder folder = new(site.StateDir);

    // An agent takes its limits from its site file alone.
    private MqttSettings? Mqtt => site.IsAgent ? null : site.Mqtt;

    private string ConnectionPath => folder.In("limits.json");

    /// <summary>Returns what is now in force, in words.</summary>
    public string TakeOnSoc(string text)
    {
        (BatteryEntry battery, SocLimit[] limits) = LimitMessages.OnSoc(site, text, "soc_limits");
        TextFile.Replace(PathFor(battery), text);
        battery.Received.Limits = limits;
        return $"{limits.Length} SOC limits from MQTT are in force for {battery.Name}.";
    }

    /// <inheritdoc cref="TakeOnSoc"/>
    public string TakeOnConnection(string text)
    {
        MovingLimit[] limits = LimitMessages.OnConnection(text, "limits");
        TextFile.Replace(ConnectionPath, text);
        site.Limits.Received = limits;
        return $"{limits.Length} limits from MQTT are in force for the connection.";
    }

    /// <summary>Puts the stored limits in force, and names each file that it cannot.</summary>
    public void Recall(Action<string> warn)
    {
        foreach (string path in Stored(warn))
        {
            try
            {
                if (path == ConnectionPath)
                    RecallOnConnection(path);
                else
                    RecallOnSoc(path);
            }
            catch (InputException e)
            {
                warn($"{e.Message} These stored limits are not in force. Send them again, or delete the file.");
            }
        }
    }

    private IEnumerable<string> Stored(Action<string> warn)
    {
        try
        {
            string[] onSoc = Directory.Exists(folder.Path) ? Directory.GetFiles(folder.Path, SocFiles) : [];
            return onSoc.Order(StringComparer.Ordinal).Append(ConnectionPath).Where(File.Exists);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            warn($"{e.Message} Any limits that are stored there are not in force. Check that state_dir can be read.");
            return [];
        }
    }

    private void RecallOnConnection(string path)
    {
        if (Mqtt is not { AcceptLimits: true })
            throw NotAccepted(path, "accept_limits");
        site.Limits.Received = LimitMessages.OnConnection(TextFile.Read(path, MostMegabytes), path);
    }

    private void RecallOnSoc(string path)
    {
        if (Mqtt is not { AcceptSocLimits: true })
            throw NotAccepted(path, "accept_soc_limits");
        (BatteryEntry battery, SocLimit[] limits) = LimitMessages.OnSoc(site, TextFile.Read(path, MostMegabytes), path);
        // A copy under another name must not replace the list that was sent last.
        if (path != PathFor(battery))
            throw new InputException($"{path}: the limits of {battery.Name} belong in {PathFor(battery)}.");
        battery.Received.Limits = limits;
    }

    private static InputException NotAccepted(string path, string key) =>
        new($"{path}: the site file does not accept such limits. That needs {key} = true under [mqtt], on a coordinator.");

    private string PathFor(BatteryEntry battery) => folder.In(SocFiles.Replace("*", Uri.EscapeDataString(battery.Name)));
}
