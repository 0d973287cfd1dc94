namespace Edge.Hardware.Files;

/// <summary>Finds what the user probably meant.</summary>
internal static class Spelling
{
    // No name of ours is longer, and the work grows with the length.
    private const int MaxWordCharacters = 64;

    // With more slips than one in about four characters, it is another word.
    private const int CharactersPerSlip = 4;

    public static string? Nearest(string word, IEnumerable<string> known)
    {
        if (word.Length > MaxWordCharacters)
            return null;
        return known.Where(name => Distance(word, name) <= SlipsAllowedIn(name)).MinBy(name => Distance(word, name));
    }

    /// <summary>A sentence that offers the nearest known word, or else lists them all.</summary>
    public static string Mend(string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } nearest ? $"Did you mean {nearest}?" : $"Use one of: {string.Join(", ", known)}.";

    private static int SlipsAllowedIn(string name) => Math.Max(1, (name.Length + 1) / CharactersPerSlip);

    // Edits needed, with a swap of neighbours as one.
    private static int Distance(string a, string b)
    {
        a = a.ToLowerInvariant();
        b = b.ToLowerInvariant();
        // edits[i, j] turn the first i characters of a into the first j of b.
        int[,] edits = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
            edits[i, 0] = i;
        for (int j = 0; j <= b.Length; j++)
            edits[0, j] = j;
        for (int i = 1; i <= a.Length; i++)
        {
            for (int j = 1; j <= b.Length; j++)
            {
                int byDroppingOrAdding = Math.Min(edits[i - 1, j], edits[i, j - 1]) + 1;
                int byReplacing = edits[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
                edits[i, j] = Math.Min(byDroppingOrAdding, byReplacing);
                bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
                if (swapped)
                    edits[i, j] = Math.Min(edits[i, j], edits[i - 2, j - 2] + 1);
            }
        }
        return edits[a.Length, b.Length];
    }
}
