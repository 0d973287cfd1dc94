using System.Xml;
using System.Xml.Linq;
using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>An element of a user's XML, with its place for messages. Namespaces differ from version to version, and are ignored.</summary>
internal readonly record struct XmlInput(XElement Element, string File)
{
    // The whole document is held in memory, at many times its size.
    private const int MaxMegabytes = 40;

    public string Name => Element.Name.LocalName;

    public static bool IsXml(string text) => text.AsSpan().TrimStart() is ['<', ..];

    public static XmlInput Parse(string text, string file)
    {
        if (text.Length > MaxMegabytes * 1_000_000)
            throw new InputException($"{file}: XML is read up to {MaxMegabytes} MB. Export a shorter time.");
        try
        {
            using var reader = XmlReader.Create(new StringReader(text.TrimStart()), new() { DtdProcessing = DtdProcessing.Prohibit });
            return new(XElement.Load(reader, LoadOptions.SetLineInfo), file);
        }
        catch (XmlException e)
        {
            throw InputException.At(file, Math.Max(1, e.LineNumber), "this is not valid XML. Export or fetch it again.");
        }
    }

    /// <summary>Those of that name, at any depth below it.</summary>
    public IEnumerable<XmlInput> All(string name)
    {
        string file = File;
        return Element.Descendants().Where(each => each.Name.LocalName == name).Select(each => new XmlInput(each, file));
    }

    public string? Text(string name) => All(name).Select(each => each.Element.Value.Trim()).FirstOrDefault();

    public double Number(string name, double min, double max, double? byDefault = null)
    {
        if (Text(name) is not { } text)
            return byDefault ?? throw Error($"{name} is missing.");
        return double.TryParse(text, out double value) && value >= min && value <= max
            ? value
            : throw Error($"{name} must be a number from {min} to {max}.");
    }

    public InputException Error(string problem) =>
        InputException.At(File, ((IXmlLineInfo)Element).LineNumber, $"{TextFile.Printable(Name)}: {problem} Export or fetch it again.");
}
