namespace Edge.Commissioning;

/// <summary>A resource's delay and ramp, from its own readings of one step.</summary>
internal readonly record struct StepShape(double DelayPolls, double? RampKwPerPoll)
{
    /// <summary>Outside these shares of the step, a reading may be noise or a slow settling.</summary>
    public const double BegunShare = 0.1, ArrivedShare = 0.9;

    public static StepShape Of(IReadOnlyList<double> powerKw, Move move)
    {
        double stepKw = powerKw[move.ArrivedAt] - powerKw[move.SentAt];
        double ShareAt(int poll) => (powerKw[poll] - powerKw[move.SentAt]) / stepKw;
        int[] polls = [.. Enumerable.Range(move.SentAt, move.ArrivedAt - move.SentAt + 1)];
        int arrivedAt = polls.First(poll => ShareAt(poll) >= ArrivedShare);
        int begunAt = 1 + polls.Last(poll => poll < arrivedAt && ShareAt(poll) < BegunShare);

        // One reading on the way could as well be a mean that the device takes.
        double sharePerPoll = (ShareAt(arrivedAt - 1) - ShareAt(begunAt)) / (arrivedAt - 1 - begunAt);
        if (arrivedAt - begunAt < 2 || sharePerPoll <= 0)
            return new(arrivedAt - move.SentAt, null);
        double firstShownAt = begunAt + 1 - (ShareAt(begunAt) / sharePerPoll);
        return new(Math.Max(1, firstShownAt - move.SentAt), sharePerPoll * Math.Abs(stepKw));
    }
}
