using Edge.Hardware.Pins;

namespace Edge.Tests.Hardware;

public sealed class HeaderTests : Scratch
{
    [Theory]
    [InlineData("pinctrl-rp1", 4)]
    [InlineData("pinctrl-bcm2835", 4)]
    [InlineData("gpio-sim", 0)]
    public void The_header_is_found_by_its_driver_whatever_its_number(string driver, int chip)
    {
        Directory.CreateDirectory(In("bus"));
        foreach ((int number, string name) in ((int, string)[])[(2, "brcmstb-gpio"), (4, driver)])
        {
            Directory.CreateDirectory(In($"devices/{number}.gpio/gpiochip{number}"));
            Directory.CreateSymbolicLink(In($"devices/{number}.gpio/driver"), $"../../drivers/{name}");
            Directory.CreateSymbolicLink(In($"bus/gpiochip{number}"), $"../devices/{number}.gpio/gpiochip{number}");
        }
        Assert.Equal(chip, Header.Chip(In("bus")));
    }
}
