namespace Edge.Trust;

/// <summary>
/// How large a trial's steps must be. A load that swings gives each step another answer, until the steps are larger than the swing.
/// </summary>
internal sealed class StepSize
{
    // After so many answers that are unclear or unlike the one before, the steps grow by this factor. Twice reaches any that is allowed.
    private const int ErraticToGrow = 3, Growth = 4, MostFactor = Growth * Growth;

    // So many answers that are alike tell of the meter, and smaller steps would do.
    private const int SteadyToShrink = 6;

    private int erratic, steady, lastFactor = 1;

    /// <summary>By which the least step is multiplied.</summary>
    public int Factor { get; private set; } = 1;

    public bool CanGrow => Factor < MostFactor;

    /// <summary>Returns whether the steps have grown.</summary>
    public bool Note(bool isErratic)
    {
        steady = isErratic ? 0 : steady + 1;
        erratic += isErratic ? 1 : 0;
        if (steady >= SteadyToShrink)
            Shrink();
        if (erratic < (lastFactor > Factor ? 1 : ErraticToGrow))
            return false;
        erratic = 0;
        Factor = Math.Max(lastFactor, Math.Min(Factor * Growth, MostFactor));
        return true;
    }

    /// <summary>After a trial that ended well, the next begins small. If the load is not calm, it returns to this size at once.</summary>
    public void Rest()
    {
        lastFactor = Factor;
        Factor = 1;
        erratic = 0;
    }

    public void Shrink()
    {
        Factor = Math.Max(Factor / Growth, 1);
        lastFactor = 1;
        erratic = 0;
        steady = 0;
    }
}
