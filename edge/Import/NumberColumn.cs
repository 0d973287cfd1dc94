using System.Globalization;
using Edge.Hardware.Files;

namespace Edge.Import;

/// <summary>The numbers of one column. What "1,234" means is settled at the end, from the cells that leave no doubt.</summary>
internal sealed class NumberColumn(string file, string label, int expectedRows)
{
    // Longer than any number that a program writes, and short enough to copy on the stack.
    private const int MaxNumberChars = 40;

    // Between marks for thousands.
    private const int GroupDigits = 3;

    private static readonly string[] Blanks = ["", "-", "--", "?", "nan", "na", "n/a", "#n/a", "null", "none", "unknown", "unavailable"];

    private readonly List<double?> values = new(expectedRows);

    // By row: the mark, where it could be either kind.
    private readonly List<DecimalMark?> doubts = new(expectedRows);

    // The first line on which each mark left no doubt, and the first on which it did.
    private readonly Dictionary<DecimalMark, int> provedAt = [], doubtedAt = [];
    // By row, where a value is in another unit than the first.
    private readonly Dictionary<int, double> factors = [];
    private bool hasWholeNumbers;

    public static bool IsNumber(string cell) => TryParse(cell, out _, out _, out _);

    public void Add(ReadOnlySpan<char> cell, int line, double factor = 1)
    {
        if (factor != 1)
            factors[values.Count] = factor;
        if (TryParse(cell, out double value, out DecimalMark? mark, out bool inDoubt))
        {
            if (mark is not null)
            {
                Dictionary<DecimalMark, int> firstLines = inDoubt ? doubtedAt : provedAt;
                firstLines.TryAdd(mark.Value, line);
            }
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
        DecimalMark? decimalMark = options.Decimal ?? FirstProved();
        if (decimalMark is { } known)
        {
            RejectOtherMark(known);
            RereadThousands(known);
        }
        else
        {
            RejectUnusualDoubts(separator, options);
        }
        foreach ((int row, double factor) in factors)
            values[row] *= factor;
        return values;
    }

    private DecimalMark? FirstProved() => provedAt.Count > 0 ? provedAt.MinBy(proof => proof.Value).Key : null;

    private void RejectOtherMark(DecimalMark decimalMark)
    {
        foreach ((DecimalMark mark, int line) in provedAt)
        {
            if (mark != decimalMark)
                throw InputException.At(
                    file, line, $"{label}: a decimal {Names<DecimalMark>.Of(mark)} here, but not in the rest of the column. Use one mark.");
        }
    }

    /// <summary>A mark in doubt was read as decimal. Where it has proved to be for thousands, the value is put right.</summary>
    private void RereadThousands(DecimalMark decimalMark)
    {
        for (int row = 0; row < values.Count; row++)
        {
            if (doubts[row] is { } mark && mark != decimalMark)
                values[row] = Math.Round(values[row]!.Value * 1000);
        }
    }

    private void RejectUnusualDoubts(char separator, ReadOptions options)
    {
        foreach ((DecimalMark mark, int line) in doubtedAt)
        {
            if (!IsUsual(mark, separator))
                throw InputException.At(file, line, $"{label}: the {Names<DecimalMark>.Of(mark)} could mark decimals or thousands. "
                    + $"Say which with {options.Spell("decimal", "comma")} (or point).");
        }
    }

    // Three decimals throughout are usual. Beside whole numbers, as in 820 and 1.250, the mark may as well be for thousands.
    private bool IsUsual(DecimalMark mark, char separator)
    {
        if (mark == DecimalMark.Point)
            return separator == ',' || !hasWholeNumbers;
        return separator == ';' && !hasWholeNumbers && doubtedAt.Count == 1;
    }

    /// <summary>Reads a number, taking a mark that is in doubt to be decimal.</summary>
    private static bool TryParse(ReadOnlySpan<char> cell, out double value, out DecimalMark? mark, out bool inDoubt)
    {
        value = 0;
        mark = null;
        inDoubt = false;
        cell = cell.Trim();
        if (cell.Length > MaxNumberChars)
            return false;
        int last = cell.LastIndexOfAny('.', ',');
        bool isRepeated = last >= 0 && cell.IndexOf(cell[last]) < last;
        if (last >= 0)
            mark = DecimalMarkShownBy(cell[last], isRepeated);

        Span<char> plain = stackalloc char[cell.Length];
        int length = 0;
        for (int i = 0; i < cell.Length; i++)
        {
            bool isDecimalMark = i == last && !isRepeated;
            if (!isDecimalMark && MayMarkThousands(cell[i]))
            {
                if (i == 0 || DigitsAfter(cell, i) != GroupDigits)
                    return false;
                continue;
            }
            plain[length] = Plain(cell[i]);
            length++;
        }
        bool hasOneMark = last >= 0 && length == cell.Length;
        inDoubt = hasOneMark && CouldBeThousands(cell, last);
        return double.TryParse(plain[..length], NumberStyles.Float, null, out value) && double.IsFinite(value);
    }

    // A mark that is repeated is for thousands, so the other one is decimal.
    private static DecimalMark DecimalMarkShownBy(char lastMark, bool isRepeated)
    {
        if (lastMark == '.')
            return isRepeated ? DecimalMark.Comma : DecimalMark.Point;
        return isRepeated ? DecimalMark.Point : DecimalMark.Comma;
    }

    private static bool MayMarkThousands(char c) => c is '.' or ',' or ' ' or '\'' or '\u2019' or '\u00A0' or '\u202F';

    private static char Plain(char c) => c switch
    {
        ',' => '.',
        '\u2212' => '-',
        _ => c,
    };

    /// <summary>True of 1,250, but not of 0,250, 1234,250 or 1,25.</summary>
    private static bool CouldBeThousands(ReadOnlySpan<char> cell, int markAt)
    {
        bool endsInOneGroup = cell.Length - markAt - 1 == GroupDigits && DigitsAfter(cell, markAt) == GroupDigits;
        return endsInOneGroup && cell[..markAt].TrimStart("+-\u2212") is [not '0', ..] and { Length: <= GroupDigits };
    }

    private static int DigitsAfter(ReadOnlySpan<char> cell, int at)
    {
        ReadOnlySpan<char> rest = cell[(at + 1)..];
        int firstOther = rest.IndexOfAnyExceptInRange('0', '9');
        return firstOther >= 0 ? firstOther : rest.Length;
    }
}
