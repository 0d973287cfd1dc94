using System.CommandLine;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.CommandLine;

/// <summary>The options that describe one device without a site file.</summary>
internal sealed class DeviceOptions
{
    public Option<string?> Profile { get; } =
        Options.Text("--profile", "NAME", "A built-in profile, or the path of your own [default: sunspec]");

    public Option<Role?> Role { get; } = Options.Choice<Role>("--role", "What a SunSpec device is");

    public static Link ParseLink(string text)
    {
        try
        {
            return Link.Parse(text);
        }
        catch (FormatException e)
        {
            throw new InputException($"link {InputException.Quote(text)}: {e.Message}");
        }
    }

    public DeviceSpec Read(ParseResult parsed, string linkText)
    {
        Link link = ParseLink(linkText);
        string name = parsed.GetValue(Profile) ?? "sunspec";
        Profile profile = ProfileFile.Find(name, "", TextFile.Read) ?? throw new InputException($"--profile: {ProfileFile.NotFound(name)}");
        if (profile.Bus != link.Bus)
            throw new InputException(
                $"profile {profile.Name} needs a link of the {Names<BusKind>.Of(profile.Bus)} kind. "
                    + "Give another link, or another --profile.");
        Role role = profile.Role ?? parsed.GetValue(Role) ?? Hardware.Devices.Role.Meter;
        var spec = new DeviceSpec(role, profile, link);
        return spec.Objection is { } objection ? throw new InputException($"link {InputException.Quote(linkText)}: {objection}") : spec;
    }
}
