namespace Edge.Hardware.Files;

/// <summary>A mistake in something that the user gave us. The message names the place and the mend, and is all that they see.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    // Enough to recognise the text by, and short enough to leave the message on one line.
    private const int MaxQuotedCharacters = 60;

    public static InputException At(string file, int line, string problem) => new($"{file}:{line}: {problem}");

    /// <summary>Quotes the user's own text: short, and with nothing in it that a terminal would obey.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        string shown = text.Length > MaxQuotedCharacters ? $"{text[..MaxQuotedCharacters]}..." : text.ToString();
        return $"\"{TextFile.Printable(shown)}\"";
    }
}
