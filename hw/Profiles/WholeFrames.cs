namespace Edge.Hardware.Profiles;

/// <summary>
/// A CAN frame sets every signal in it, whichever list sends it. So a profile's lists are completed from one image of each frame.
/// </summary>
internal static class WholeFrames
{
    public static Profile Complete(Profile profile)
    {
        Write[] image = OnPages([.. profile.Setpoint, .. profile.Heartbeat, .. profile.Setup], [.. profile.Writes]);
        profile = profile with
        {
            Setup = OnPages(profile.Setup, profile.Setup, profile.Setpoint),
            Heartbeat = OnPages(profile.Heartbeat, profile.Heartbeat, profile.Setpoint),
            Setpoint = OnPages(profile.Setpoint, profile.Setpoint),
            Release = OnPages(profile.Release, profile.Release, profile.Setpoint),
        };
        // One frame at each poll, since a device may take a repeated counter for a fault.
        Write[] setpoint = Completed(profile.Setpoint, image);
        Write[] heartbeat = Completed([.. profile.Heartbeat.Where(write => !setpoint.Any(other => ShareFrame(write, other)))], image);
        Write[] atEachPoll = [.. heartbeat, .. setpoint];
        bool GoesOutAnyway(Write write) => profile.Setup.Where(other => ShareFrame(write, other)).All(other => IsAmong(other, atEachPoll));
        return profile with
        {
            Setup = Completed([.. profile.Setup.Where(write => !GoesOutAnyway(write))], image),
            Heartbeat = heartbeat,
            Setpoint = setpoint,
            Release = Completed(profile.Release, image),
        };
    }

    public static bool ShareFrame(Write one, Write other) => one.Field is CanField a && other.Field is CanField b && a.SharesFrame(b);

    /// <summary>
    /// A signal that is on every page of a multiplexed message has no frame of its own. It goes on the pages that are written by the
    /// first of <paramref name="sources"/> that writes any.
    /// </summary>
    private static Write[] OnPages(IReadOnlyList<Write> list, params IReadOnlyList<Write>[] sources)
    {
        var placed = new List<Write>();
        foreach (Write write in list)
        {
            var field = (CanField)write.Field;
            CanField[] pages = sources.Select(source => PagesOf(field.Message, source)).FirstOrDefault(found => found.Length > 0) ?? [];
            bool choosesPage = field.Multiplexer is null && pages.Any(page => page.Multiplexer!.Value.Switch.IsAt(field));
            // A page sets its multiplexer itself.
            if (choosesPage && PagesOf(field.Message, list).Any(page => page.Multiplexer!.Value.Values[0].From == write.Value))
                continue;
            if (field.Multiplexer is not null || pages.Length == 0 || choosesPage)
                placed.Add(write);
            else
                placed.AddRange(pages.Select(page => write with { Field = field with { Multiplexer = page.Multiplexer } }));
        }
        return [.. placed];
    }

    private static CanField[] PagesOf(CanMessage message, IReadOnlyList<Write> writes) =>
    [
        .. writes.Select(write => (CanField)write.Field)
            .Where(field => field.Multiplexer is not null && field.Message.IsSameAs(message))
            .DistinctBy(field => field.Multiplexer!.Value.Values[0]),
    ];

    private static bool IsAmong(Write write, Write[] writes) =>
        writes.Any(other => other.Field.IsAt(write.Field) && other.Source == write.Source && other.Value == write.Value);

    private static Write[] Completed(IReadOnlyList<Write> list, Write[] image)
    {
        List<Write> whole = [.. list];
        bool IsMissing(Field field) => !whole.Any(write => ((CanField)write.Field).Overlaps((CanField)field));
        foreach (Write write in image.Where(write => list.Any(own => ShareFrame(own, write)) && IsMissing(write.Field)))
            whole.Add(write);
        foreach (Write named in whole.ToArray())
        {
            var field = (CanField)named.Field;
            foreach (CanField neighbour in field.OffsetNeighbours.Select(signal => signal with { Message = field.Message }))
            {
                CanField onPage = neighbour with { Multiplexer = field.Multiplexer };
                if (IsMissing(onPage))
                    whole.Add(new(onPage, Source.Constant) { Flash = named.Flash });
            }
        }
        // Nothing on CAN is refused, and a frame is spared only if all of it is stored.
        bool IsStored(Write write) => whole.Where(other => ShareFrame(write, other)).All(other => other.Flash);
        return [.. whole.Select(write => write with { Optional = false, Flash = IsStored(write) })];
    }
}
