using System.CommandLine;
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

    public static Option<T?> Choice<T>(string name, string description) where T : struct, Enum
    {
        var option = new Option<T?>(name) { Description = description, HelpName = string.Join('|', Names<T>.All) };
        option.CustomParser = result =>
        {
            T? value = Names<T>.Parse(result.Tokens[0].Value);
            if (value is null)
                result.AddError($"{name}: {Names<T>.Refuse(result.Tokens[0].Value)}");
            return value;
        };
        return option;
    }

    public static Option<double?> Number(string name, string helpName, string description, double min, double max, bool required = false) =>
        new(name)
        {
            Description = description,
            HelpName = helpName,
            Required = required,
            CustomParser = result =>
            {
                if (double.TryParse(result.Tokens[0].Value, System.Globalization.NumberStyles.Float, null, out double value) && value >= min
                    && value <= max)
                    return value;
                result.AddError($"{name}: {InputException.Quote(result.Tokens[0].Value)} is not a number from {min} to {max}.");
                return null;
            },
        };

    public static Option<DateOnly?> Date(string name, string description, bool required = false) => new(name)
    {
        Description = description,
        HelpName = "DATE",
        Required = required,
        CustomParser = result =>
        {
            if (DateOnly.TryParseExact(result.Tokens[0].Value, "yyyy-MM-dd", out DateOnly day) && day.Year is > 1970 and < 2200)
                return day;
            result.AddError($"{name}: {InputException.Quote(result.Tokens[0].Value)} is not a date like 2027-03-01.");
            return null;
        },
    };

    public static Command Does(this Command command, Func<ParseResult, int> action)
    {
        command.SetAction(action);
        return command;
    }
}
