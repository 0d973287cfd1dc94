using System.Text;

namespace Edge.Sources;

/// <summary>The words that the reader knows, in lower case and without accents. A new language is added here, and nowhere else.</summary>
internal sealed class Words(string list)
{
    private const string Accented = "\u00E0\u00E1\u00E4\u00E8\u00E9\u00ED\u00F1\u00F3\u00F6\u00FC", Unaccented = "aaaeeinoou";

    private readonly string[] words = list.Split(' ');

    public static Words Import { get; } =
        new("import imported offtake afname bezug netzbezug soutirage prelevement prelievo prelevata importacion importada");

    public static Words Export { get; } =
        new("export exported surplus injection injectie teruglevering einspeisung netzeinspeisung immissione immessa exportacion vertida");

    /// <summary>In a row beside one of export, it is import. As a column's heading it may as well be the load behind the meter.</summary>
    public static Words Consumption { get; } = new("consumption verbrauch consommation consumo verbruik");

    public static Words Tariff { get; } = new("t1 t2 t3 t4 f1 f2 f3 ht nt hp hc day night dag nacht tag peak offpeak shoulder normaal dal");

    public static Words Reactive { get; } = new("reactive reactief reactiva reattiva blindleistung blindenergie kvar kvarh");

    /// <summary>What a site's own power is called.</summary>
    public static Words SitePower { get; } = new("grid net netz load demand consumption verbrauch mains house site power");

    public static Words OtherPower { get; } = new("solar pv battery batterie generation production erzeugung charger");

    public static Words Value { get; } = new("value values wert messwert valeur valor valore waarde volume state");

    /// <summary>Headings of a column that says which series a row is of.</summary>
    public static Words SeriesName { get; } = new("entity statistic field series metric sensor");

    public static Words Start { get; } = new("start begin beginn beginning from von ab van debut inicio inizio startdatum");

    public static Words End { get; } = new("end ending endtime ende until bis tot fin fim");

    public static Words Time { get; } = new("time date timestamp datetime datum zeit zeitstempel fecha data tijd horodate");

    public static Words Year { get; } = new("year jahr annee ano anno jaar");

    public static Words Month { get; } = new("month monat mois mes mese maand");

    public static Words Day { get; } = new("day tag jour dia giorno dag");

    public static Words Hour { get; } = new("hour hr stunde heure hora ora uur");

    public static Words Minute { get; } = new("minute min minuto minuut");

    public static Words Period { get; } = new("period periode periodo interval");

    public static Words Outdoors { get; } = new("air outdoor outside ambient aussen exterieure");

    public static Words Temperature { get; } = new("temp temperature temperatur temperatura");

    /// <summary>Whether one of them is a whole word of the text.</summary>
    public bool AreIn(string text) => Split(text).Any(words.Contains);

    /// <summary>Whether the text is one of them, and nothing else.</summary>
    public bool Name(string text) => Split(text) is [string only] && words.Contains(only);

    private static string[] Split(string text)
    {
        var plain = new StringBuilder();
        foreach (char c in text.ToLowerInvariant())
        {
            if (Accented.IndexOf(c) is >= 0 and int at)
                plain.Append(Unaccented[at]);
            else
                plain.Append(char.IsLetterOrDigit(c) ? c : ' ');
        }
        return plain.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }
}
