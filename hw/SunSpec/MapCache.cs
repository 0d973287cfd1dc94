using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>
/// Keeps discovered chains on disk, so that a fresh process can stop a battery without walking its chain first. It is only ever
/// a short cut: a file that is missing, broken or out of date costs a discovery.
/// </summary>
/// <remarks>A line is a model's address and then its registers, with a dash for one that was not read.</remarks>
internal sealed class MapCache(string folder)
{
    public SunSpecMap? Find(string endpoint, DeviceSettings settings)
    {
        try
        {
            Model[] models = [.. File.ReadLines(PathOf(endpoint, settings)).Select(ParseLine)];
            return models.Length > 0 && models.All(model => model.Registers is [not null, not null, ..]) ? new(models) : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or FormatException or OverflowException)
        {
            return null;
        }
    }

    /// <summary>Stores a map in the background: the bus must not wait for a slow card.</summary>
    public Task Store(string endpoint, DeviceSettings settings, SunSpecMap map) => Task.Run(() =>
    {
        try
        {
            Directory.CreateDirectory(folder);
            TextFile.Replace(PathOf(endpoint, settings), string.Concat(map.Models.Select(LineOf)));
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Control does not depend on the disk.
        }
    });

    private static Model ParseLine(string line)
    {
        string[] words = line.Split(' ');
        int address = int.Parse(words[0]);
        ushort?[] registers = [.. words[1..].Select(word => word == "-" ? (ushort?)null : ushort.Parse(word))];
        return new(address, registers);
    }

    private static string LineOf(Model model)
    {
        IEnumerable<string> words = model.Registers.Select(register => register?.ToString() ?? "-");
        return $"{model.Address} {string.Join(' ', words)}\n";
    }

    private string PathOf(string endpoint, DeviceSettings settings) =>
        Path.Combine(folder, $"{Names<Role>.Of(settings.Role)}-{Uri.EscapeDataString(endpoint)}-{settings.Unit}.map");
}
