using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>A resource as the controller works with it: watched each poll, steered each tick, coordinated each interval.</summary>
internal interface IUnit
{
    Entry Entry { get; }

    int Slot { get; }

    Resource Resource { get; }

    /// <summary>Whether it can be counted on. If not, whatever it draws is taken for load.</summary>
    bool IsPresent { get; }

    /// <summary>What it draws from the site now, which is negative for PV.</summary>
    double DrawKw { get; }

    /// <summary>Whether it delivers what it is told.</summary>
    bool IsFollowing { get; }

    /// <summary>What it has had so far, if it is owed an energy.</summary>
    Delivery? Delivery => null;

    /// <summary>The least that it must draw now to meet a deadline.</summary>
    double DueKw => 0;

    /// <summary>Takes its reading, and the command that it was last sent, which the supervisor may have changed.</summary>
    void Observe(Snapshot snapshot, double? sentKw);

    /// <summary>
    /// Takes its part of the coordination's answer for the running interval. A difference within <paramref name="noiseKw"/> means nothing.
    /// </summary>
    void Adopt(double drawKw, double noiseKw);
}

/// <summary>The mean power that a store could keep up for the rest of the interval. The corridor lies within the limits.</summary>
/// <param name="Limits">What the equipment allows, and takes it no further outside its SOC limits.</param>
/// <param name="Corridor">What also gets it inside them, and ready for those to come.</param>
/// <param name="RecoveryKw">How much of the plan may be given up to get inside the corridor. Staying inside outranks the plan.</param>
internal readonly record struct Headroom(Bounds Limits, Bounds Corridor, double RecoveryKw);

/// <summary>A unit that tracking moves both ways, within limits on its stored energy.</summary>
internal interface IStore : IUnit
{
    /// <summary>Its part in the coordination's answer.</summary>
    double PlannedKw { get; }

    /// <summary>Its share of any correction is in proportion to this.</summary>
    double Size { get; }

    /// <summary>What it can be counted on to give, by its response model.</summary>
    Bounds AbleKw { get; }

    /// <summary>
    /// Fills in its resource, given what the plan leaves to it in each interval with PV all off, and how much PV can add. For a local
    /// battery that is less what the flexible loads need, and may be negative.
    /// <paramref name="roomKw"/> is what the connection's limits leave: to a load for itself, and to the batteries together.
    /// </summary>
    void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw, double share);

    Headroom Headroom(DateTime now, DateTime end);

    /// <summary>
    /// The setpoint that delivers a mean power over the rest of the interval, without a move outside <paramref name="gridRoomKw"/>.
    /// </summary>
    double Steer(double meanKw, Bounds gridRoomKw, DateTime now, DateTime end);
}

/// <summary>A unit that generates, and may be limited.</summary>
internal interface IPlant : IUnit
{
    bool CanLimit { get; }

    /// <summary>What it is believed able to give now.</summary>
    double AvailableKw { get; }

    /// <summary>The limit in the coordination's answer, if it has one.</summary>
    double? PlannedLimitKw { get; }

    /// <summary>Comes before any plant's outline, so that those on other hosts can be asked all at once.</summary>
    void Announce(Horizon horizon)
    {
    }

    /// <summary>Fills in its resource, and adds what it expects to have available to one of the two sums.</summary>
    void Outline(Horizon horizon, TimeSeries forecast, Span<double> limitableKw, Span<double> fixedKw);

    /// <summary>The setpoint on the way to a limit, or to none.</summary>
    double? Steer(double? wantedKw);
}
