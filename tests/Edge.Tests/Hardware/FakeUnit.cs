using Edge.Hardware.Drivers;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Hardware;

/// <summary>Registers behind a Modbus PDU, given as plain numbers. It knows nothing of profiles, types or scales.</summary>
internal sealed class FakeUnit : IModbusFraming
{
    private readonly ScriptedLine line = new();

    public Dictionary<(int Unit, int Function, int Address), ushort> Registers { get; } = [];

    /// <summary>Each write, as "unit/function address: words".</summary>
    public List<string> Writes { get; } = [];

    public List<(int Address, int Count)> Reads { get; } = [];

    /// <summary>Whether registers that were never set are refused. Otherwise they read 0.</summary>
    public bool Strict { get; set; }

    public bool Dead { get; set; }

    public Func<int, bool> RefusesWrite { get; set; } = _ => false;

    public TimeSpan Latency { get; set; }

    public int? RefusedFunction { get; set; }

    /// <summary>Writes that it confirms, and does not keep.</summary>
    public Func<int, bool> DropsWrite { get; set; } = _ => false;

    public FakeTimeProvider Clock { get; } = new();

    public ILine Line => line;

    public static Profile BuiltIn(string name) => ProfileFile.Find(name, "", TextFile.Read)!;

    public FakeUnit Set(int address, string hexWords, int function = 3, int unit = 1)
    {
        foreach (string word in hexWords.Split(' '))
            Registers[(unit, function, address++)] = Convert.ToUInt16(word, 16);
        return this;
    }

    /// <summary>Lays out a SunSpec chain of zeroed models from 40000, and returns each one's address.</summary>
    public int[] Chain(params (int Id, int Length)[] models)
    {
        int address = 40002;
        Set(40000, "5375 6E53");
        int[] addresses = [.. models.Select(model => (address += 2 + model.Length) - 2 - model.Length)];
        foreach (((int id, int length), int at) in models.Zip(addresses))
            Set(at, $"{id:X} {length:X}");
        Set(address, "FFFF 0");
        return addresses;
    }

    public IDevice Open(Profile profile, Role? role = null, Func<DeviceSpec, DeviceSpec>? change = null, MapCache? cache = null)
    {
        var spec = new DeviceSpec(role ?? profile.Role!.Value, profile, Link.Parse("modbus-tcp://127.0.0.1"))
        {
            RatedKw = 10,
            RestKw = (role ?? profile.Role) == Role.Battery ? 0 : null,
        };
        (spec, var client) = (change?.Invoke(spec) ?? spec, new ModbusClient(this, TimeSpan.Zero));
        return profile.NeedsDiscovery
            ? new SunSpecDevice(spec, spec.Link.Endpoint, client, Clock, cache)
            : new ProfileDevice(spec, new ModbusPort(client, spec), Clock);
    }

    public string[] WritesOf(IDevice device, double? powerKw, Reading latest = default, bool lasting = false)
    {
        Writes.Clear();
        device.Apply(new(powerKw, lasting), latest);
        return [.. Writes];
    }

    public void Reconnect() => line.Connections++;

    public ReadOnlySpan<byte> Exchange(byte unit, scoped ReadOnlySpan<byte> request, TimeSpan timeout)
    {
        Clock.Advance(Latency);
        if (Dead)
            throw new DeviceException(Failure.Silent, "no answer");
        (byte function, int address, int count) = (request[0], (request[1] << 8) + request[2], request[4]);
        if (function is 6 or 16)
        {
            if (RefusesWrite(address) || function == RefusedFunction)
                return new byte[] { (byte)(function + 128), 2 };
            string words = string.Join(' ', request[(function == 6 ? 3 : 6)..].ToArray().Chunk(2).Select(Convert.ToHexString));
            Writes.Add($"{unit}/{function} {address}: {words}");
            if (!DropsWrite(address))
                Set(address, words, unit: unit);
            return request[..5].ToArray();
        }
        Reads.Add((address, count));
        (int, int, int)[] keys = [.. Enumerable.Range(address, count).Select(at => ((int)unit, (int)function, at))];
        return Strict && !keys.All(Registers.ContainsKey) ? new byte[] { (byte)(function + 128), 2 }
            : (byte[])[function, (byte)(2 * count),
                .. keys.Select(Registers.GetValueOrDefault).SelectMany(word => new[] { (byte)(word >> 8), (byte)word })];
    }

    public void Dispose() => line.Dispose();
}

/// <summary>A line that answers each write with the next of its replies, at once.</summary>
internal sealed class ScriptedLine(params byte[][] replies) : ILine
{
    public Queue<byte> Waiting { get; } = [];

    public List<byte[]> Sent { get; } = [];

    public int Connections { get; set; }

    public bool Open(TimeSpan timeout) => false;

    public void Write(ReadOnlySpan<byte> bytes)
    {
        Array.ForEach(replies.ElementAtOrDefault(Sent.Count) ?? [], Waiting.Enqueue);
        Sent.Add(bytes.ToArray());
    }

    // A few bytes at a time, as a USB adapter gives them.
    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        int count = 0;
        for (; count < Math.Min(buffer.Length, 5) && Waiting.TryDequeue(out buffer[count]); count++)
            continue;
        return count;
    }

    public void Close() => Waiting.Clear();

    public void Dispose() => Close();
}
