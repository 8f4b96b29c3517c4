"""What an editor says of the keys of tables that no class reads. Other keys have docstrings."""

_OVERLAID = "Values of its own, laid over the case's key by key."

DESCRIPTIONS = {
    "ByHeight": {
        "heights": "On a pier, from its foot.",
        "values": "One for each height. It is straight between them, and level beyond.",
    },
    "Time": {
        "mean": "A wave: mean + amplitude cos(2 pi (t - peak)/period).",
        "amplitude": "Half of the wave's swing.",
        "period": 'Of the wave, like "1 yr".',
        "peak": "The time of the wave's first peak.",
        "monthly": "Twelve values, from January.",
        "ramp_to": "The value rises linearly from zero to this.",
        "over": "The time that the ramp takes.",
        "at_one_year": "a, in a t^exponent with t in years.",
        "exponent": "Of the build-up.",
        "cap": "The build-up stops at this.",
        "in_season": "The value in each year's de-icing season.",
        "start": "Of the season, from 1 January.",
        "duration": "Of the season.",
        "otherwise": "The value out of season. Default zero.",
    },
    "Mesh": {
        "file": "A mesh file, in 2D or 3D, relative to the case.",
        "unit": 'The mesh\'s unit of length, like "mm".',
    },
    "File": {
        "timetable": "true counts its rows from the start of a test, and does not repeat them. A "
        'file with a heading like "time (d)" and no dates is always read so.',
    },
    "InitialProfile": {
        "depths": "Of a measured profile, below the faces that meet chloride.",
        "contents": "One for each depth. The profile is straight between them, and level beyond.",
        "at": "When it was measured, from first exposure. Default: today, or else zero.",
        "file": "A laboratory's table of profiles, relative to the case.",
        "core": "The one to take, if the file has several.",
        "unit": "Of its contents, where the table does not say.",
        "depth_unit": "Of its depths, where the table does not say.",
    },
    "Fluctuation": {
        "cov": "The factor's standard deviation.",
        "std": "The term's standard deviation.",
        "correlation_time": "The lag at which the correlation has fallen to 1/e.",
        "correlation_length": "The distance at which the correlation has fallen to 1/e.",
        "kernel": "The form of the correlation. Default squared-exponential.",
        "variance_kept": "The share of the variance that its series holds. Default 99 %.",
    },
    "Deicing": {
        "salting": 'The NaCl that is spread each time, like "10 g/m2".',
        "below": "Salt is spread below this temperature, if it is wet or humid. Default 1 degC.",
        "humid": "The humidity that calls for salt without precipitation. Default 95 %.",
        "interval": "The least time between saltings. Default 8 h.",
        "film": "The depth of water that holds the salt. Default 2 mm.",
    },
    "Draws": {
        "weights": "Of each draw of the posterior.",
        "inputs": "By key, the population of the variable's normal score in each draw.",
        "mean": "Of the score, in each draw.",
        "factor": "Its row of a factor of the scores' covariance: each entry, in each draw.",
        "threshold_scale": "The factor on the threshold, in each draw.",
    },
    "MetsPath": {
        **dict.fromkeys(("diffusivity_ratio", "surface_ratio"), "Laboratory over site. Default 1."),
        "reference": "Both ratios, from the reference structure's two tables of profiles.",
        "laboratory": "The reference structure's concrete in the test.",
        "site": "The reference structure on site.",
        **dict.fromkeys(("diffusivity", "surface"), "A value, a distribution or measurements."),
        "profiles": "A table of profiles that gives the diffusivity and the surface content.",
        "correlations": "Added to the case's.",
        **dict.fromkeys(("concrete", "chloride", "moisture", "heat"), _OVERLAID),
        **dict.fromkeys(("materials", "exposure", "steel"), _OVERLAID),
    },
}
