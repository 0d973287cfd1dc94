namespace Edge.Guarding;

/// <summary>Orders the moves, so that a fast device waits for a slow one.</summary>
internal static class Ordering
{
    /// <summary>
    /// Any device may be slow, so a move toward a limit gets only the room that is there however the setpoints that
    /// are on their way turn out. Where those could already break it, none is repeated.
    /// </summary>
    /// <param name="limitKw">What these levers may draw together.</param>
    /// <param name="stoppingRoomKw">How much more room a battery has, to come back within its SOC limits and no further.</param>
    /// <returns>Whether any must wait.</returns>
    public static bool WaitForRoom(Side side, ReadOnlySpan<Lever> levers, double limitKw, Limit limit, double stoppingRoomKw = 0)
    {
        double worstKw = 0;
        foreach (Lever lever in levers)
            worstKw += side.EdgeOf(lever.Response.PendingKw);
        double roomKw = side.Past(limitKw, worstKw);

        bool isWaiting = false;
        foreach (Lever lever in levers)
        {
            if (!lever.IsMovable)
                continue;
            double pendingKw = side.EdgeOf(lever.Response.PendingKw);
            double fittingKw = pendingKw + ((int)side * roomKw);
            double allowedKw = side.Nearer(fittingKw, side.EdgeOf(lever.Response.HeadingKw));
            if (lever is BatteryLever battery)
                allowedKw = side.Nearer(allowedKw, battery.StoppedAtKw(side, fittingKw + ((int)side * stoppingRoomKw)));
            if (side.Past(lever.LikelyKw(side), allowedKw) > Guard.NothingKw)
            {
                lever.WaitAt(allowedKw, side, limit);
                isWaiting = true;
            }
            roomKw -= Math.Max(0, side.Past(lever.LikelyKw(side), pendingKw));
        }
        return isWaiting;
    }

    /// <summary>What is left for the retries of derated batteries. A move that waits counts as made, so that they hold none up.</summary>
    /// <param name="limitKw">What these levers may draw together.</param>
    public static double RoomLeftKw(Side side, ReadOnlySpan<Lever> levers, double limitKw)
    {
        double worstKw = 0;
        foreach (Lever lever in levers)
        {
            double goalKw = lever.GoalKw(side);
            bool isRetried = lever is BatteryLever battery && battery.RetryKw(side) > 0;
            worstKw += isRetried ? goalKw : side.Nearer(goalKw, side.EdgeOf(lever.Response.PendingKw));
        }
        return side.Past(limitKw, worstKw);
    }
}
