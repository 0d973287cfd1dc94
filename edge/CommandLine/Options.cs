using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Edge.Hardware.Files;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.CommandLine;

/// <summary>The kinds of option that commands take, each with its own words for a bad value.</summary>
internal static class Options
{
    public static Option<string?> Site(string byDefault = SiteConfig.DefaultPath) =>
        new("--site") { Description = $"The site file [default: {byDefault}]", HelpName = "FILE" };

    public static SiteConfig LoadSite(this ParseResult parsed, Option<string?> option) =>
        SiteFile.Load(parsed.GetValue(option) ?? SiteConfig.DefaultPath);

    public static Option<string?> Text(string name, string helpName, string description, bool required = false) =>
        new(name) { Description = description, HelpName = helpName, Required = required };

    public static Option<T?> Choice<T>(string name, string description) where T : struct, Enum => new(name)
    {
        Description = description,
        HelpName = string.Join('|', Names<T>.All),
        CustomParser = result => ParseChoice<T>(result, name),
    };

    public static Option<double?> Number(string name, string helpName, string description, double min, double max, bool required = false) =>
        new(name)
        {
            Description = description,
            HelpName = helpName,
            Required = required,
            CustomParser = result => ParseNumber(result, name, min, max),
        };

    public static Option<DateOnly?> Date(string name, string description, bool required = false) => new(name)
    {
        Description = description,
        HelpName = "DATE",
        Required = required,
        CustomParser = result => ParseDate(result, name),
    };

    public static Command Does(this Command command, Func<ParseResult, int> action)
    {
        command.SetAction(action);
        return command;
    }

    private static T? ParseChoice<T>(ArgumentResult result, string name) where T : struct, Enum
    {
        string text = result.Tokens[0].Value;
        T? value = Names<T>.Parse(text);
        if (value is null)
            result.AddError($"{name}: {Names<T>.Refuse(text)}");
        return value;
    }

    private static double? ParseNumber(ArgumentResult result, string name, double min, double max)
    {
        string text = result.Tokens[0].Value;
        if (double.TryParse(text, NumberStyles.Float, null, out double value) && value >= min && value <= max)
            return value;
        result.AddError($"{name}: {InputException.Quote(text)} is not a number from {min} to {max}.");
        return null;
    }

    private static DateOnly? ParseDate(ArgumentResult result, string name)
    {
        string text = result.Tokens[0].Value;
        if (DateOnly.TryParseExact(text, "yyyy-MM-dd", out DateOnly day) && SiteConfig.IsPlausibleYear(day.Year))
            return day;
        result.AddError($"{name}: {InputException.Quote(text)} is not a date like 2027-03-01.");
        return null;
    }
}
