using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>What simulated batteries, PV plants and loads share: how a setpoint gets to them, and how late they tell their power.</summary>
internal abstract class ResourceModel
{
    private readonly DelayLine<double?> setpoints = new(startsEmpty: true);
    private readonly DelayLine<double> shownKw = new();
    private readonly double ratedKw;
    private double deadBandKw, rampKwPerStep;
    private double? followedKw;

    protected ResourceModel(double ratedKw, Quirks quirks, TimeSpan step)
    {
        this.ratedKw = ratedKw;
        StepS = step.TotalSeconds;
        Quirks = quirks;
    }

    /// <summary>These may be changed in mid-run.</summary>
    public Quirks Quirks
    {
        get;
        set
        {
            field = value;
            setpoints.Steps = StepsIn(value.Delay);
            shownKw.Steps = StepsIn(value.Lag);
            deadBandKw = value.DeadBandKw ?? 0;
            rampKwPerStep = (value.RampKwPerS ?? double.PositiveInfinity) * StepS;
            ReachKw = ratedKw * (value.ReachPct / 100) ?? double.PositiveInfinity;
        }
    }

    /// <summary>The mean over the last step.</summary>
    public double PowerKw { get; private set; }

    /// <summary>What derating leaves it. Infinite if there is none.</summary>
    public double ReachKw { get; private set; }

    public virtual Reading Reading => new() { PowerKw = ShownKw };

    protected double StepS { get; }

    protected double ShownKw => shownKw.Oldest;

    protected int LagSteps => shownKw.Steps;

    /// <summary>Takes this step's setpoint, and gives the one that the device acts on by now.</summary>
    protected double? Follow(double? setpointKw)
    {
        double? arrivedKw = setpoints.Pass(setpointKw);
        bool isIgnored = arrivedKw != 0 && arrivedKw - followedKw is { } changeKw && Math.Abs(changeKw) < deadBandKw;
        if (!isIgnored)
            followedKw = arrivedKw;
        return followedKw;
    }

    protected double RampedToward(double wantedKw) => Math.Clamp(wantedKw, PowerKw - rampKwPerStep, PowerKw + rampKwPerStep);

    protected void EndStepAt(double powerKw)
    {
        PowerKw = powerKw;
        shownKw.Pass(powerKw);
    }

    private int StepsIn(TimeSpan? time) => (int)Math.Round((time?.TotalSeconds ?? 0) / StepS);
}
