using System.Text;
using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>North America's Green Button XML (ESPI), as a table of import less export.</summary>
internal static class GreenButton
{
    // ESPI's codes for a unit, and for the direction of a flow.
    private const string Watts = "38", WattHours = "72", Reverse = "19", Net = "4";

    private const double MaxUnixS = 7e9, MaxSpanS = 400 * 86_400, MaxValue = 1e15, MaxPowerOfTen = 12;

    public static string AsCsv(string text, string file)
    {
        XmlInput feed = XmlInput.Parse(text, file);
        XmlInput[] entries = [.. feed.All("entry").DefaultIfEmpty(feed)];
        XmlInput[] types = [.. entries.Where(entry => entry.All("ReadingType").Any())];
        XmlInput[] meters = [.. entries.Where(entry => entry.All("MeterReading").Any())];
        Reading[] readings = [.. entries
            .Where(entry => entry.All("IntervalReading").Any())
            .SelectMany(block => Readings(block, types is [XmlInput only] ? only : TypeOf(block, meters, types)))];
        if (readings.Length == 0)
            throw new InputException($"{file}: this XML holds no Green Button readings of electricity. Export those, or save it as CSV.");

        // A utility may give the same time by the day as well, or the net beside its two parts.
        double spanS = readings.CountBy(reading => reading.SpanS).MaxBy(count => count.Value).Key;
        readings = Array.FindAll(readings, reading => reading.SpanS == spanS);
        if (readings.Any(reading => reading.Flow == Net))
            readings = Array.FindAll(readings, reading => reading.Flow == Net);
        return Table(readings, file);
    }

    /// <summary>A block's address begins with that of its meter reading, which links to its type.</summary>
    private static XmlInput TypeOf(XmlInput block, XmlInput[] meters, XmlInput[] types)
    {
        string[] addresses = [.. Links(block, "self"), .. Links(block, "up")];
        bool Holds(XmlInput meter) => Links(meter, "related").Intersect(addresses).Any()
            || Links(meter, "self").Any(own => addresses.Any(address => address.StartsWith($"{own}/", StringComparison.Ordinal)));
        string[] related = [.. meters.Where(Holds).SelectMany(meter => Links(meter, "related"))];
        return Array.FindAll(types, type => Links(type, "self").Intersect(related).Any()) is [XmlInput found]
            ? found
            : throw block.Error("no ReadingType says what these readings are.");
    }

    private static IEnumerable<string> Links(XmlInput entry, string relation) => entry.All("link")
        .Where(link => link.Element.Attribute("rel")?.Value == relation)
        .Select(link => link.Element.Attribute("href")?.Value ?? "");

    private static IEnumerable<Reading> Readings(XmlInput block, XmlInput typeEntry)
    {
        XmlInput type = typeEntry.All("ReadingType").First();
        string? unit = type.Text("uom");
        if (unit is not (Watts or WattHours))
            yield break;
        string flow = type.Text("flowDirection") is Reverse or Net ? type.Text("flowDirection")! : "";
        double toKilo = Math.Pow(10, type.Number("powerOfTenMultiplier", -MaxPowerOfTen, MaxPowerOfTen, byDefault: 0)) / 1000;
        foreach (XmlInput reading in block.All("IntervalReading"))
        {
            double spanS = reading.Number("duration", 1, MaxSpanS);
            double powerKw = reading.Number("value", -MaxValue, MaxValue) * toKilo * (unit == WattHours ? 3600 / spanS : 1);
            yield return new(reading.Number("start", 0, MaxUnixS), spanS, flow, flow == Reverse ? -Math.Abs(powerKw) : powerKw);
        }
    }

    private static string Table(Reading[] readings, string file)
    {
        int flows = readings.DistinctBy(reading => reading.Flow).Count();
        var table = new StringBuilder("time_start,power_kw\n");
        foreach (IGrouping<double, Reading> span in readings.Distinct().GroupBy(reading => reading.StartS))
        {
            DateTime start = DateTime.UnixEpoch.AddSeconds(span.Key);
            if (span.CountBy(reading => reading.Flow).Any(count => count.Value > 1))
                throw new InputException($"{file}: it has several values for {start:s}Z, as of several meters. Export one meter alone.");
            if (span.Count() == flows)
                table.Append($"{start:s}Z,{span.Sum(reading => reading.PowerKw):0.000000}\n");
        }
        return table.ToString();
    }

    private readonly record struct Reading(double StartS, double SpanS, string Flow, double PowerKw);
}
