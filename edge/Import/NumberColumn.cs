using System.Globalization;
using Edge.Hardware.Files;

namespace Edge.Import;

/// <summary>The numbers of one column. What "1,234" means is settled at the end, from the cells that leave no doubt.</summary>
internal sealed class NumberColumn(string file, string label, int expectedRows)
{
    private static readonly string[] Blanks = ["", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "unknown", "unavailable"];

    private readonly List<double?> values = new(expectedRows);

    // By row: the mark, where it could be either kind.
    private readonly List<DecimalMark?> doubts = new(expectedRows);

    // The first line on which each mark left no doubt, and the first on which it did.
    private readonly Dictionary<DecimalMark, int> provedAt = [], doubtedAt = [];
    private bool hasWholeNumbers;

    public static bool IsNumber(string cell) => TryParse(cell, out _, out _, out _);

    public void Add(ReadOnlySpan<char> cell, int line)
    {
        if (TryParse(cell, out double value, out DecimalMark? mark, out bool inDoubt))
        {
            if (mark is not null)
                (inDoubt ? doubtedAt : provedAt).TryAdd(mark.Value, line);
            hasWholeNumbers |= mark is null && value != 0;
            values.Add(value);
            doubts.Add(inDoubt ? mark : null);
        }
        else if (Blanks.Contains(cell.Trim().ToString(), StringComparer.OrdinalIgnoreCase))
        {
            values.Add(null);
            doubts.Add(null);
        }
        else
        {
            throw InputException.At(
                file, line, $"{label}: {InputException.Quote(cell)} is not a number. Correct it, or leave the cell empty for a gap.");
        }
    }

    public List<double?> Finish(char separator, ReadOptions options)
    {
        DecimalMark? decimalMark = options.Decimal ?? (provedAt.Count > 0 ? provedAt.MinBy(proof => proof.Value).Key : null);
        foreach ((DecimalMark mark, int line) in provedAt.Where(proof => proof.Key != decimalMark))
            throw InputException.At(
                file, line, $"{label}: a decimal {Names<DecimalMark>.Of(mark)} here, but not in the rest of the column. Use one mark.");

        // Three decimals throughout are usual. Beside whole numbers, as in 820 and 1.250, the mark may as well be for thousands.
        bool IsUsual(DecimalMark mark) => mark == DecimalMark.Point ? separator == ',' || !hasWholeNumbers
            : separator == ';' && !hasWholeNumbers && doubtedAt.Count == 1;
        foreach ((DecimalMark mark, int line) in doubtedAt.Where(doubt => decimalMark is null && !IsUsual(doubt.Key)))
        {
            throw InputException.At(file, line, $"{label}: the {Names<DecimalMark>.Of(mark)} could mark decimals or thousands. "
                + $"Say which with {options.Spell("decimal", "comma")} (or point).");
        }
        for (int row = 0; row < values.Count && decimalMark is not null; row++)
        {
            if (doubts[row] is { } mark && mark != decimalMark)
                values[row] = Math.Round(values[row]!.Value * 1000);
        }
        return values;
    }

    /// <summary>Reads a number, taking a mark that is in doubt to be decimal.</summary>
    private static bool TryParse(ReadOnlySpan<char> cell, out double value, out DecimalMark? mark, out bool inDoubt)
    {
        (value, mark, inDoubt) = (0, null, false);
        cell = cell.Trim();
        if (cell.Length > 40)
            return false;
        int last = cell.LastIndexOfAny('.', ',');
        bool grouping = last >= 0 && cell.IndexOf(cell[last]) < last;
        if (last >= 0)
            mark = cell[last] == '.' != grouping ? DecimalMark.Point : DecimalMark.Comma;

        Span<char> plain = stackalloc char[cell.Length];
        int length = 0;
        for (int i = 0; i < cell.Length; i++)
        {
            if (i == last && !grouping)
                plain[length++] = '.';
            else if (cell[i] is not ('.' or ',' or ' ' or '\'' or '\u2019' or '\u00A0' or '\u202F'))
                plain[length++] = cell[i] == '\u2212' ? '-' : cell[i];
            else if (i == 0 || DigitsAfter(cell, i) != 3)
                return false;
        }
        inDoubt = last >= 0 && length == cell.Length && last == cell.Length - 4 && DigitsAfter(cell, last) == 3
            && cell[..last].TrimStart("+-\u2212") is [not '0', ..] and { Length: <= 3 };
        return double.TryParse(plain[..length], NumberStyles.Float, null, out value) && double.IsFinite(value);
    }

    private static int DigitsAfter(ReadOnlySpan<char> cell, int at) =>
        cell[(at + 1)..].IndexOfAnyExceptInRange('0', '9') is >= 0 and int count ? count : cell.Length - at - 1;
}
