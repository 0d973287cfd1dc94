namespace Edge.Tests.Cycles.Campaign;

/// <summary>Makes a failing tale as short and plain as it can be while it still shows the same kind of breach.</summary>
internal sealed class Shrinker(Tale tale, Finding finding, Func<SiteConfig, SiteConfig>? sabotage = null)
{
    private static readonly Func<DrawnResource, DrawnResource>[] PlainerResources =
    [
        each => each with { DelayS = 0, LagS = 0, DeclaresDelay = true },
        each => each with { LagS = 0 },
        each => each with { DeclaresDelay = true },
        each => each with { RampKwPerS = null },
        each => each with { DeadBandKw = 0 },
        each => each with { FallbackKw = null, IsReleasedInFallback = false },
        each => each with { TimedSoc = null },
        each => each with { SocPct = 50 },
        each => each with { IsBehindAgent = false, IsOnlyRead = false },
        each => each with { MinKw = 0 },
    ];

    private static readonly Func<Tale, Tale>[] PlainerSites =
    [
        each => each with { GridKw = each.GridKw with { Min = double.NegativeInfinity } },
        each => each with { GridKw = each.GridKw with { Max = double.PositiveInfinity } },
        each => each with { Tariff = null },
        each => each with { Moving = null },
        each => each with { Meter = new() },
        each => each with { Meter = each.Meter with { NoiseKw = 0 } },
        each => each with { Meter = each.Meter with { LagS = 0 } },
        each => each with { Meter = each.Meter with { AverageS = 0 } },
        each => each with { Meter = each.Meter with { RefreshS = 0 } },
        each => each with { Meter = each.Meter with { DeclaresDelay = true } },
        each => each with { SunKw = 0 },
    ];

    public (Tale Tale, Finding Finding) Shrink()
    {
        Try(tale);
        Tale before;
        do
        {
            before = tale;
            DropHappenings();
            DropResources();
            foreach (Func<Tale, Tale> plainer in PlainerSites)
                TryIfChanged(plainer(tale));
            DropQuirks();
            Hasten();
        }
        while (!ReferenceEquals(before, tale));
        return (tale, finding);
    }

    private void DropHappenings()
    {
        for (int count = tale.Happenings.Length; count > 0; count /= 2)
        {
            for (int from = 0; from + count <= tale.Happenings.Length;)
            {
                Tale without = tale with { Happenings = [.. tale.Happenings[..from], .. tale.Happenings[(from + count)..]] };
                if (!Try(without) && !(from == 0 && Try(StartingAfter(tale.Happenings[..count], without))))
                    from += count;
            }
        }
    }

    /// <summary>The tale begins where these happenings had left the load, the sun and the plan.</summary>
    private static Tale StartingAfter(Happening[] dropped, Tale rest)
    {
        double? Last(What what) => dropped.LastOrDefault(each => each.What == what)?.Size;
        return rest with
        {
            LoadKw = Last(What.LoadMoves) ?? rest.LoadKw,
            SunKw = Last(What.SunMoves) ?? rest.SunKw,
            PlanKw = Last(What.PlanMoves) ?? rest.PlanKw,
        };
    }

    private void DropResources()
    {
        foreach (DrawnResource dropped in tale.Resources)
        {
            if (tale.Resources.Length == 1)
                return;
            Try(tale with
            {
                Resources = [.. tale.Resources.Where(each => each != dropped)],
                Happenings = [.. tale.Happenings.Where(each => each.Device != dropped.Name)],
            });
        }
    }

    private void DropQuirks()
    {
        for (int i = 0; i < tale.Resources.Length; i++)
        {
            foreach (Func<DrawnResource, DrawnResource> plainer in PlainerResources)
            {
                DrawnResource[] resources = [.. tale.Resources];
                resources[i] = plainer(resources[i]);
                if (resources[i] != tale.Resources[i])
                    Try(tale with { Resources = resources });
            }
        }
    }

    // Whole intervals are cut out, so that each happening keeps its place in its interval.
    private void Hasten()
    {
        for (int first = 0; first < tale.Happenings.Length; first++)
        {
            int gapS = tale.Happenings[first].AtS - (first == 0 ? 1 : tale.Happenings[first - 1].AtS);
            for (int intervals = gapS / Tale.IntervalS; intervals > 0; intervals /= 2)
            {
                int cutS = intervals * Tale.IntervalS;
                IEnumerable<Happening> sooner = tale.Happenings[first..].Select(each => each with { AtS = each.AtS - cutS });
                if (Try(tale with { Happenings = [.. tale.Happenings[..first], .. sooner] }))
                    break;
            }
        }
    }

    private void TryIfChanged(Tale candidate)
    {
        if (candidate != tale)
            Try(candidate);
    }

    private bool Try(Tale candidate)
    {
        if (new Run(candidate, sabotage).Play().First(finding.Breach) is not { } found)
            return false;
        finding = found;
        tale = candidate with { LengthS = found.AtS };
        return true;
    }
}
