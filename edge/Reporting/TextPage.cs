namespace Edge.Reporting;

/// <summary>The number is the terminal's code for the colour.</summary>
internal enum Tint { None, Red = 31, Green, Yellow }

/// <summary>Lines that fit a terminal's width, coloured only if that is wanted.</summary>
internal sealed class TextPage(int width, bool colour)
{
    // Short labels share one column, so that their texts line up.
    private const int LeastIndentColumns = 10;

    public int Width => width;

    public static string Cut(string text, int room) => text.Length <= room ? text : text[..Math.Max(0, room - 1)] + "…";

    public string Tinted(string text, Tint tint) => colour && tint != Tint.None ? $"\e[1;{(int)tint}m{text}\e[0m" : text;

    /// <summary>A label, and text that wraps beside it.</summary>
    public IEnumerable<string> Labelled(string label, string text, Tint tint = Tint.None)
    {
        int indent = Math.Max(LeastIndentColumns, label.Length + 1);
        string lead = Tinted(label, tint) + new string(' ', indent - label.Length);
        while (text != "")
        {
            int end = EndOfLine(text, width - indent);
            yield return lead + text[..end];
            text = text[end..].TrimStart();
            lead = new(' ', indent);
        }
    }

    private static int EndOfLine(string text, int room)
    {
        if (text.Length <= room)
            return text.Length;
        int space = text.LastIndexOf(' ', room);
        return space > 0 ? space : room;
    }
}
