# include("leap/lib") freezes every module.
# include("leap/lib", modules=["leap_rtc"]) freezes those, and the ones that they import.
# There is no metadata() here: a user's manifest may have only one, with all that it includes.
needs = {
    "leap": [],
    "leap_clock": [],
    "leap_cron": ["_leap_typed"],
    "leap_ntp": ["_leap_typed", "leap_clock"],
    "leap_rtc": ["leap_clock"],
    "leap_sync": ["_leap_vote", "leap_clock"],
    "leap_text": ["_leap_iso", "_leap_typed"],
    "leap_tz": ["_leap_rule", "_leap_typed"],
    "leap_wake": ["_leap_plan", "leap_clock"],
    "leap_zones": ["_leap_history", "_leap_place", "_leap_rule", "_leap_typed", "leap_tz"],
}
options.defaults(modules=list(needs))

if isinstance(options.modules, str) or not set(options.modules).issubset(needs):
    raise ValueError(f"modules must be a list of some of {list(needs)}, not {options.modules!r}")
chosen = {"leap"}
for name in options.modules:
    chosen.update([name], needs[name])
if chosen != {"leap"}:
    chosen.add("_leap_release")
for name in sorted(chosen):
    module(f"{name}.py")
