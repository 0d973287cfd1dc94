namespace Edge.Tests.Deploy;

/// <summary>The package and the image, as far as they can be checked without booting. tests/vm does the rest.</summary>
public sealed class DeployTests : Scratch
{
    [Fact]
    [Trait("Needs", "Package")]
    public void The_package_unpacked_elsewhere_runs_the_demo_and_completes_commands()
    {
        string package = Need.Package();
        Assert.Equal(0, Start(Need.Tool("dpkg-deb"), "-R", package, "root").Finish().Exit);
        Assert.Equal("/etc/edge/site.toml\n", File.ReadAllText(In("root/DEBIAN/conffiles")));
        Assert.Contains("Tracking error", Start(In("root/usr/bin/edge"), "simulate").Finish().Out);
        Assert.Equal("simulate\nsolve\nstatus", Start("bash", "-c",
            "source root/usr/share/bash-completion/completions/edge; COMP_WORDS=(edge s) COMP_CWORD=1 COMP_LINE='edge s' COMP_POINT=6; "
                + "_edge root/usr/bin/edge; printf '%s\\n' \"${COMPREPLY[@]}\"").Finish().Out);
    }

    [Fact]
    public void The_man_page_names_every_command_and_the_commented_site_file_is_valid_once_uncommented()
    {
        string man = File.ReadAllText(Path.Combine(Need.Repository, "deploy/debian/edge.1"));
        Assert.All(Cli.Build(new(TextWriter.Null, TextWriter.Null)).Subcommands,
            command => Assert.Matches($@"\n\.B.*\b{command.Name}\b", man));

        Write("plan.csv", "time,power_kw\n2027-03-01T00:00Z,1\n");
        string example = File.ReadAllText(Path.Combine(Need.Repository, "examples/site.toml"));
        Outcome outcome =
            Edge("check", "--site", Write("site.toml", System.Text.RegularExpressions.Regex.Replace(example, @"(?m)^# (?=\[|\w+ = )", "")));
        Assert.True(outcome.Exit == 0 && outcome.Out.Contains("bess: sunspec"), outcome.Error);
    }

    [Fact]
    [Trait("Needs", "Package")]
    public void The_image_gets_the_package_and_the_site_and_the_stock_one_is_left_alone()
    {
        string package = Need.Package(), tools = Path.GetDirectoryName(Need.Tool("sfdisk"))!;
        Directory.CreateDirectory(In("stock/etc/systemd/system/multi-user.target.wants"));
        Directory.CreateDirectory(In("stock/var/lib"));
        Outcome Shell(string script) => Start("sh", "-ec", $"PATH=$PATH:{tools}; {script}").Finish(120);
        Assert.Equal(
            0, Shell(
                "truncate -s 72M stock.img; printf '2048,8192,c\\n16384,,83\\n' | sfdisk -q stock.img; mke2fs -q -t ext4 -d stock -E "
                    + "offset=8388608 stock.img 64M; xz -0 stock.img").Exit);
        Write("my site.toml", "# the site\n");
        Write("plan.csv", "the plan\n");
        Outcome Image(string from, string to) =>
            Start(Path.Combine(Need.Repository, "deploy/image"), from, package, "my site.toml", to, "plan.csv").Finish(120);

        Outcome made = Image("stock.img.xz", "out.img");
        Assert.True(made.Exit == 0, made.Error);
        Shell("mkdir got; debugfs -R 'rdump /var /etc got' 'out.img?offset=8388608'");
        Assert.Equal(File.ReadAllBytes(package), File.ReadAllBytes(In("got/var/lib/edge-first-boot/package.deb")));
        Assert.Equal(("# the site\n", "the plan\n"),
            (File.ReadAllText(In("got/var/lib/edge-first-boot/site.toml")), File.ReadAllText(In("got/var/lib/edge-first-boot/plan.csv"))));
        Assert.Contains(
            "edge-first-boot/install.sh", File.ReadAllText(In("got/etc/systemd/system/multi-user.target.wants/edge-first-boot.service")));

        Assert.Contains("exists", Image("stock.img.xz", "out.img").Error);
        Assert.Contains("no ext4 root", Image("plan.csv", "other.img").Error);
        Assert.False(File.Exists(In("other.img")));
    }
}
