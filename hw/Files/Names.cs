using System.Text.Json;

namespace Edge.Hardware.Files;

/// <summary>An enum's names as users write them.</summary>
internal static class Names<T> where T : struct, Enum
{
    public static IEnumerable<string> All => Enum.GetValues<T>().Select(Of);

    public static string Of(T value) => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    public static T? Parse(string text)
    {
        foreach (T value in Enum.GetValues<T>())
        {
            if (Plain(value.ToString()).Equals(Plain(text), StringComparison.OrdinalIgnoreCase))
                return value;
        }
        return null;
    }

    public static string Refuse(string text) => $"{InputException.Quote(text)} is not known. {Spelling.Mend(text, All)}";

    private static string Plain(string name) => name.Replace("-", "").Replace("_", "");
}
