namespace Edge.Trust;

/// <summary>Counts the polls for which a power has stayed where it is.</summary>
internal sealed class Stillness
{
    /// <summary>It is still while it keeps within this share of the move that matters.</summary>
    public const double StillShare = 0.25;

    private double atKw;

    public long Polls { get; private set; }

    public void Restart(double powerKw)
    {
        atKw = powerKw;
        Polls = 0;
    }

    public void Observe(double powerKw, double moveKw)
    {
        Polls++;
        if (Math.Abs(powerKw - atKw) > StillShare * Math.Abs(moveKw))
            Restart(powerKw);
    }
}
