using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>The SunSpec points that we use, by the standard's own names, with their offsets from the model's id.</summary>
internal static class SunSpecPoints
{
    /// <summary>The model that names a device, and begins it.</summary>
    public const int CommonId = 1;

    /// <summary>Where the common model keeps its texts, how long each is, and where it keeps the unit id.</summary>
    public const int ManufacturerAt = 2, ModelNameAt = 18, SerialAt = 50, TextRegisters = 16, UnitAt = 66;

    /// <summary>The layout of model 160's modules.</summary>
    public const int FirstModuleAt = 10, ModuleRegisters = 20, ModuleNameRegisters = 8;

    public static readonly int[] Meters = [203, 213, 204, 214, 202, 212, 201, 211];
    public static readonly int[] Inverters = [103, 113, 102, 112, 101, 111, 701];

    public static readonly IReadOnlyDictionary<int, (int Length, Dictionary<string, RegisterField> Points)> Models = Build();

    /// <summary>Whether discovery reads the model's content: for names, ratings, and which points the device has.</summary>
    public static bool IsInspected(int id) => id is 1 or 120 or 121 or 123 or 124 or 160 or 702 or 704 or 713 or 715 or 802;

    private static Dictionary<int, (int, Dictionary<string, RegisterField>)> Build()
    {
        var models = new Dictionary<int, (int, Dictionary<string, RegisterField>)>();
        void Add(int[] ids, int length, params (string Name, RegisterField Field)[] points)
        {
            foreach (int id in ids)
                models[id] = (length, points.ToDictionary());
        }

        Add([1], 66);
        Add([101, 102, 103], 50, ("W", I16(14, 15)), ("St", U16(38)));
        Add([111, 112, 113], 60, ("W", F32(22)), ("St", U16(48)));
        Add([120], 26, ("WRtg", U16(3, 4)));
        Add([121], 30, ("WMax", U16(2, 22)));
        Add([123], 24, ("WMaxLimPct", U16(5, 23)), ("WMaxLimPct_WinTms", U16(6)), ("WMaxLimPct_RvrtTms", U16(7)),
            ("WMaxLimPct_RmpTms", U16(8)), ("WMaxLim_Ena", U16(9)));
        Add([124], 24, ("WChaMax", U16(2, 18)), ("StorCtl_Mod", U16(5)), ("ChaState", U16(8, 22)), ("OutWRte", I16(12, 25)),
            ("InWRte", I16(13, 25)), ("InOutWRte_RvrtTms", U16(15)), ("ChaGriSet", U16(17)));
        Add([201, 202, 203, 204], 105, ("W", I16(18, 22)), ("TotWhExp", Acc32(38, 54)), ("TotWhImp", Acc32(46, 54)));
        Add([211, 212, 213, 214], 124, ("W", F32(28)), ("TotWhExp", F32(60)), ("TotWhImp", F32(68)));
        Add([701], 153, ("InvSt", U16(4)), ("W", I16(10, 116)));
        Add([702], 50, ("WMaxRtg", U16(2, 45)), ("WChaRteMaxRtg", U16(10, 45)), ("WDisChaRteMaxRtg", U16(11, 45)), ("WMax", U16(26, 45)));
        Add([704], 65, ("WMaxLimPctEna", U16(14)), ("WMaxLimPct", U16(15, 54)), ("WMaxLimPctRvrt", U16(16, 54)),
            ("WMaxLimPctEnaRvrt", U16(17)), ("WMaxLimPctRvrtTms", U32(18)), ("WSetEna", U16(22)), ("WSetMod", U16(23)),
            ("WSet", I32(24, 55)), ("WSetRvrt", I32(26, 55)), ("WSetPct", I16(28, 56)), ("WSetPctRvrt", I16(29, 56)),
            ("WSetEnaRvrt", U16(30)), ("WSetRvrtTms", U32(31)), ("VarSet", I32(38, 57)), ("VarSetPct", I16(42, 58)));
        Add([713], 7, ("SoC", U16(4, 8)), ("Sta", U16(6)));
        Add([715], 7, ("ControllerHb", U32(5)));
        Add([802], 62, ("WChaRteMax", U16(4, 54)), ("WDisChaRteMax", U16(5, 54)), ("SoC", U16(11, 56)), ("CtrlHb", U16(19)),
            ("State", U16(22)), ("Evt1", U32(26)), ("V", U16(34, 59)), ("AChaMax", U16(45, 62)), ("ADisChaMax", U16(46, 62)),
            ("W", I16(47, 63)));
        return models;
    }

    /// <summary>DCW of a module of model 160, counted from 1.</summary>
    public static RegisterField ModulePower(int module)
    {
        const int PowerInModuleAt = 11, ScaleFactorAt = 4;
        int moduleAt = FirstModuleAt + (ModuleRegisters * (module - 1));
        return U16(moduleAt + PowerInModuleAt, ScaleFactorAt);
    }

    /// <summary>IDStr of a module of model 160, counted from 1.</summary>
    public static int ModuleNameAt(int module) => FirstModuleAt + (ModuleRegisters * (module - 1)) + 1;

    private static RegisterField U16(int at, int? factor = null) => new(at, 16, NumberKind.Unsigned)
    {
        ScaleFactor = factor,
        Sentinels = [0xFFFF],
    };

    private static RegisterField I16(int at, int factor) => new(at, 16, NumberKind.Signed) { ScaleFactor = factor, Sentinels = [0x8000] };

    private static RegisterField U32(int at) => new(at, 32, NumberKind.Unsigned) { Sentinels = [0xFFFF_FFFF] };

    private static RegisterField I32(int at, int factor) => new(at, 32, NumberKind.Signed)
    {
        ScaleFactor = factor,
        Sentinels = [0x8000_0000],
    };

    // By the standard 0 means "not implemented", but it is also the export of a site that never exports.
    private static RegisterField Acc32(int at, int factor) => new(at, 32, NumberKind.Unsigned) { ScaleFactor = factor };

    private static RegisterField F32(int at) => new(at, 32, NumberKind.Float);
}
