using Edge.Hardware.Files;

namespace Edge.Hardware.Profiles;

/// <summary>Reads one item of a profile's lists: a point, an alarm, a write or a step.</summary>
internal sealed class ItemReader(FieldReader fields)
{
    // A double holds every whole number up to here exactly.
    private const double MaxConstant = 1e15;

    private const double DayS = 86400, LongestGapS = 10, LongestStepS = 3600;

    public Point Point(Quantity quantity, TomlTable keys) =>
        new(quantity, fields.Read(keys, forWriting: false)) { NegativeWhen = ConditionIn(keys, "negative_when") };

    public Alarm Alarm(TomlTable keys)
    {
        Condition when = Condition(keys);
        bool asksForCharge = keys.Flag("asks_for_charge") ?? false;
        Stops stops = keys.Choice<Stops>("stops") ?? (asksForCharge ? Stops.Discharging : Stops.Everything);
        if (asksForCharge && stops != Stops.Discharging)
            throw keys.Error("stops", "an alarm that asks for a charge must allow one. Remove this key.");
        return new(keys.Text("text") ?? throw keys.Missing("text", "\"too hot\""), when, stops) { AsksForCharge = asksForCharge };
    }

    public Step Step(TomlTable keys)
    {
        Condition? until = ConditionIn(keys, "until");
        bool onlyWaits = until is not null && !keys.Has("address") && !keys.Has("value");
        Write? write = onlyWaits ? null : Write(keys);
        if (write is { CarriesPower: true } or { Renew: not null })
            throw keys.Error(write.CarriesPower ? "from" : "renew_s", "does not belong in a step. Move this write to setpoint.");
        var step = new Step(write, until);
        return step with { Patience = keys.Seconds("timeout_s", 1, LongestStepS) ?? step.Patience };
    }

    public Write Write(TomlTable keys)
    {
        double Needed(string key) => keys.Number(key, -MaxConstant, MaxConstant) ?? throw keys.Missing(key, "1");
        Source source = keys.Choice<Source>("from") ?? Source.Constant;
        Field field = fields.Read(keys, forWriting: true);
        double value = source switch
        {
            Source.Constant => Needed("value"),
            Source.ExpiryS => keys.Number("value", 1, DayS) ?? throw keys.Missing("value", "1800"),
            Source.Direction => Needed("idle"),
            _ => 0,
        };
        var write = new Write(field, source, value)
        {
            Directions = source == Source.Direction ? (Needed("charge"), Needed("discharge")) : default,
            Lasting = source == Source.RevertS ? keys.Number("on_stop", 0, 1e9) : null,
            Flash = keys.Flag("flash") ?? false,
            Renew = field is RegisterField ? keys.Seconds("renew_s", 1, DayS) : null,
            Least = (keys.Number("min_change", 0, MaxConstant) ?? 0, keys.Seconds("min_gap_s", 0, LongestGapS) ?? TimeSpan.Zero),
            Range = (keys.Number("min", -MaxConstant, MaxConstant) ?? double.NegativeInfinity,
                keys.Number("max", -MaxConstant, MaxConstant) ?? double.PositiveInfinity),
            Restore = field is RegisterField && keys.Flag("restore") == true,
            Optional = keys.Flag("optional") ?? false,
        };
        Check(write, keys);
        return write;
    }

    private static void Check(Write write, TomlTable keys)
    {
        if (write.IsSetting && !write.Field.Fits(write.Value))
            throw keys.Error("value", $"{write.Value} does not fit this type. Correct one of them.");
        if (write.Field is RegisterField { Mask: { } mask } && (!write.IsSetting || (write.Field.Encode(write.Value) & ~mask) != 0))
            throw keys.Error("mask", "needs a value with no bit outside it, such as mask = 0x0C with value = 0x04.");
        if (write.Renew is not null && (write.Flash || write.Source is Source.RevertS or Source.Counter))
            throw keys.Error("renew_s", "does not go with flash, a revert time or a counter. Remove one of them.");
        if (write.Least != default && write.Renew is null)
            throw keys.Error(write.Least.Change > 0 ? "min_change" : "min_gap_s", "needs renew_s, on Modbus. Add that, or remove this.");
        if (write.Range.Min > write.Range.Max)
            throw keys.Error("min", "is above max. Correct one of them.");
        if (write.CarriesPower && write.Within(0) != 0)
            throw keys.Error(write.Range.Min > 0 ? "min" : "max", "would keep the setpoint from being 0. Remove it.");
        if (write.Source == Source.RevertS && write.Range.Max < 1)
            throw keys.Error("max", "would switch the timer off. Give it in seconds.");
        if (write.Optional && write.CarriesPower)
            throw keys.Error("optional", "the setpoint itself cannot be optional. Remove this key.");
    }

    private Condition? ConditionIn(TomlTable keys, string key) => keys.Has(key) ? Condition(keys.Table(key)) : null;

    private Condition Condition(TomlTable keys)
    {
        Field field = fields.Read(keys, forWriting: false);
        ulong mask = (ulong?)keys.Integer("mask", 1, long.MaxValue) ?? field.AllOnes;
        if (keys.Has("equals") && keys.Has("unless"))
            throw keys.Error("unless", "does not go with equals. Remove one of them.");
        string key = keys.Has("unless") ? "unless" : "equals";
        IReadOnlyList<long> values = keys.List<long>(key, "whole numbers");
        if (values.Any(value => value < 0) || (keys.Has(key) && values.Count == 0))
            throw keys.Error(key, "must be raw numbers from 0 up, such as 3 or [3, 7].");
        return new(field, mask, [.. values.Select(value => (ulong)value)]) { IsNegated = key == "unless" };
    }
}
