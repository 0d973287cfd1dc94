using System.Text.Json;
using Edge.Billing;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;

namespace Edge.Diagnostics;

/// <summary>The bill and the moving limits, as status and MQTT give them. A site that has none has no such members.</summary>
internal static class BillJson
{
    public static void Write(Utf8JsonWriter json, Frame frame)
    {
        WriteLimit(json, frame);
        if (frame is not { Site.Tariff: { } tariff, Control.Bill: { } bill })
            return;
        json.WriteStartObject("bill");
        json.Number("import_per_kwh", bill.Rates.Import, 5);
        json.Number("export_per_kwh", bill.Rates.Export, 5);
        json.WriteBoolean("price_is_estimated", bill.Rates.IsEstimated);
        json.WriteString("period_start", bill.Account.PeriodStart.Iso());
        json.Number("peak_kw", bill.Account.PeakKw, 3);
        json.Number("cost", bill.Cost(tariff), 2);
        json.Number("saving", bill.Saving(tariff), 2);
        if (frame.Site.RunsForBill)
        {
            json.WriteString("motive", Names<Motive>.Of(bill.Motive));
            json.Number("stored_per_kwh", bill.StoredPerKwh, 5);
        }
        json.WriteEndObject();
    }

    private static void WriteLimit(Utf8JsonWriter json, Frame frame)
    {
        if (frame.Moving.Name is not { } name)
            return;
        json.WriteStartObject("limit");
        json.WriteString("name", name);
        json.WriteString("text", frame.Moving.ToString());
        json.Number("import_kw", double.IsFinite(frame.LimitsKw.Max) ? frame.LimitsKw.Max : null, 3);
        json.Number("export_kw", double.IsFinite(frame.LimitsKw.Min) ? 0 - frame.LimitsKw.Min : null, 3);
        json.WriteEndObject();
    }
}
