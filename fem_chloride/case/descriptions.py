"""What an editor says of each key, by the name of the table's class or of one of its bases."""

_FILE = {
    "file": "EPW, TMY3, or a CSV or xlsx table with dates. The path is relative to the case.",
    "column": "The heading of the column to read, the start of it, or its letter. For rain, "
    "several joined by + are added.",
    "unit": "The column's unit, where the file does not give it: degC, degF or K; % or fraction; "
    "mm, cm, m, in or kg/m2, or a rate like mm/h or kg m-2 s-1; tenths as 0.1 degC.",
    "sheet": "The sheet of a workbook.",
    "date_column": "The column of dates, where its heading and its cells do not show it.",
    "timetable": "true counts its rows from the start of a test, and does not repeat them. A file "
    'with a heading like "time (d)" and no dates is always read so.',
}
_WET = "The surface humidity while wet. Default 1."
_OVERLAID = "Values of its own, laid over the case's key by key."

DESCRIPTIONS = {
    "Case": {
        "format": "The version of the case format.",
        "title": "Shown in results.",
        "duration": "The time to simulate, from first exposure.",
        "today": "The present, from first exposure. Results then give the remaining life.",
        "geometry": "The member's shape and size.",
        "concrete": "Its age, and what converts one basis of chloride to another.",
        "chloride": "How chloride moves. A test of water alone needs none.",
        "moisture": "How water moves. Without this table the concrete is saturated.",
        "heat": "How heat moves. Without this table the concrete is at the exposure's temperature.",
        "carbonation": "A carbonated skin, which binds less chloride and so frees it.",
        "materials": "Other concretes, by name: an overlay or a repair.",
        "cracks": "In a slab, a crack that is solved in its place, under a name of your choice.",
        "extensions": "Terms and fields that a script adds to the weak form, by name.",
        "exposure": "What each face meets, by the face's name or `all`. The rest are sealed.",
        "steel": "Where the steel is, and when it corrodes. A test in a laboratory needs none.",
        "corrosion": "How the steel corrodes once it has started.",
        "costs": "Prices for each area of the faces that meet chloride, and the rule for repairs.",
        "output": "When to report.",
        "probes": "Points at which to report, by name. Each is a list of coordinates.",
        "correlations": "Pairs of random variables that move together.",
        "posterior": "What identify and update leave unsettled. They write it in their findings.",
        "paths": "For mets: the ways from laboratory values to the site's, by name.",
        "as_built": "For mets: what was measured on the finished structure.",
        "numerics": "The mesh and the steps. The defaults aim at an error of 1 %.",
        "sources": "Where values came from: a text under each one's dotted key.",
    },
    "Geometry": {
        "shape": "Its faces: front and back of a slab or a pier; left and bottom of a corner; "
        "those and front of a cube-corner; those, right and top of a rectangle; surface of a "
        "circle; the named lines or surfaces of a mesh.",
        "size": "A slab's thickness, a corner's side or a circle's diameter.",
        "file": "A mesh file, in 2D or 3D, relative to the case.",
        "unit": 'The mesh\'s unit of length, like "mm".',
    },
    "Rectangle": {"size": "The width and the height."},
    "Pier": {
        "size": "The thickness and the height.",
        "cored_at": "The height of the cores, for the commands that read or plan some.",
    },
    "DiscreteCrack": {
        "width": "The same all the way down.",
        "depth": "From the front face.",
        "spacing": "From one crack to the next.",
        "diffusivity": "Within the crack. Default: by its width, up to 1.4e-9 m2/s from 0.08 mm.",
    },
    "ByHeight": {
        "heights": "On a pier, from its foot.",
        "values": "One for each height. It is straight between them, and level beyond.",
    },
    "Tide": {
        "period": 'From one high tide to the next, like "12.42 h".',
        "low": "The height of low tide, from the pier's foot.",
        "high": "The height of high tide.",
        "splash": "With waves: how long they wet the face each week, 1 m above high tide. The "
        "calibrated preset has 1.76 h. Default: still water.",
        "humidity": _WET,
        "start": "Of the first high tide. Default: at first exposure.",
    },
    "Concrete": {
        "age_at_exposure": "From casting to first exposure. Default 28 d.",
        "density": "For [heat], and to convert %concrete.",
        "binder": "Its mass in a volume of concrete, to convert %binder.",
        "porosity": "For pore transport without [moisture].",
    },
    "Chloride": {
        "transport": "apparent: the total content diffuses, and faces give a content. pore: free "
        "chloride moves in the pore water, and faces give a solution.",
        "diffusivity": "Saturated, at the reference age and temperature.",
        "initial": "The content at first exposure, in kg/m3, %binder or %concrete; or a measured "
        "profile to start from. Default zero.",
        "convection_depth": "The surface content holds at this depth. For apparent transport in a "
        "slab, corner or circle, without [moisture], [heat] or [materials].",
        "ageing": "How the diffusivity falls with age.",
        "arrhenius": "How the diffusivity rises with temperature.",
        "humidity_factor": "How the diffusivity falls as the concrete dries.",
        "binding": "Bound chloride against free. For pore transport.",
        "crack": "Fine cracks, smeared over the concrete.",
        "field": "A lognormal factor on the diffusivity that varies from place to place.",
    },
    "Ageing": {
        "exponent": "n, in (reference_age/age)^n.",
        "convention": "instantaneous: the factor is on the diffusivity of the moment, as in "
        "Life-365. apparent: it is on the mean since exposure, as in fib.",
        "reference_age": "The age at which the diffusivity is given. Default 28 d.",
        "until": "The age at which ageing stops.",
    },
    "Arrhenius": {
        "activation_energy": "E, in exp(E/R (1/reference - 1/T)).",
        "reference": "The temperature at which the diffusivity is given.",
    },
    "HumidityFactor": {"critical": "The humidity that halves the diffusivity. Default 0.75."},
    "Crack": {
        "intensity": "The cracks add this times their diffusivity.",
        "diffusivity": "Within a crack.",
        "ageing": "How the cracks heal.",
    },
    "Law": {"kind": "Which formula. It sets the other keys."},
    "Linear": {"alpha": "Bound chloride is alpha c."},
    "Langmuir": dict.fromkeys(("alpha", "beta"), "Bound chloride is alpha c/(1 + beta c)."),
    "Freundlich": dict.fromkeys(("alpha", "beta"), "Bound kg/m3 are alpha c^beta, with c in g/L."),
    "TabulatedBinding": {
        "solutions": 'Free concentrations, rising, like "19 g/L".',
        "contents": 'The bound content at each, like "2 kg/m3". The curve starts at the origin, '
        "and is level after the last point.",
    },
    "Moisture": {
        "initial": "The pore humidity at first exposure.",
        "isotherm": "Water content against pore humidity.",
        "transport": "The law of the water's flux.",
        "salt_effects": "Salt lowers the vapour pressure, and crystallises. false leaves both out, "
        "as the classical model does. It holds for the whole member, so a material cannot set it.",
    },
    "VanGenuchten": {
        "saturated": "The water content when saturated.",
        "pressure": "p, in w = saturated (1 + (suction/p)^(1/(1 - m)))^-m.",
        "m": "The shape of the curve.",
    },
    "Bsb": {
        "paste": "The mass of paste in a volume of concrete.",
        "water_cement": "The ratio, by mass.",
        "age": "The age that the isotherm is taken at. Default 28 d.",
        "cement_type": "By ASTM. Default 1.",
        "temperature": "The temperature that the isotherm is taken at. Default 20 degC.",
    },
    "TabulatedIsotherm": {
        "humidities": "Rising, up to 1.",
        "contents": 'The water content at each, like "120 kg/m3".',
    },
    "MoistureTransport": {
        "arrhenius": "How the moisture diffusivity, or the liquid conductivity, rises with "
        "temperature. For the viscosity of water, the activation energy is 17.5 kJ/mol.",
    },
    "DiffusiveFlow": {
        "liquid_share": "The share of the flux that is liquid, and carries salt. Default 1.",
    },
    "BazantNajjar": {
        "diffusivity": "Of moisture, when saturated.",
        "alpha": "The share of it that is left when dry.",
        "critical": "The humidity halfway down.",
        "exponent": "How steeply it drops.",
    },
    "Mualem": {
        "liquid_conductivity": "When saturated: permeability times density over viscosity.",
        "vapour_resistance": "The vapour permeability of still air over the dry concrete's.",
        "m": "Mualem's shape. Default: van Genuchten's.",
        "vapour_exponent": "The vapour permeability falls as the empty share of the pores to this "
        "power, so 0 keeps it constant. Default: it falls as in EN 15026.",
    },
    "Heat": {
        "initial": "The temperature at first exposure.",
        "conductivity": "Of dry concrete.",
        "specific_heat": "Of dry concrete.",
        "conductivity_per_water": "Times the water content, it adds to the conductivity.",
    },
    "Carbonation": {
        "depth_at_one_year": "Of the front, which then goes on as the square root of time.",
        "binding_left": "The share of the binding that carbonated concrete keeps. Default 0.2.",
        "front_width": "The depth over which the binding changes. Default 2 mm.",
    },
    "Material": {
        "region": "The region of the mesh that it fills.",
        "depth": "In a built-in shape, it fills this depth below the faces that meet chloride.",
        "thickness": "In a built-in shape, it adds this much outside the faces that meet chloride.",
        "placed": "When it replaces what was there. Default: from the start.",
        "concrete": "Overrides the member's, key by key.",
        **dict.fromkeys(("chloride", "moisture", "heat"), "Replaces the member's table whole."),
    },
    "Exposure": {
        "chloride": 'A content like "3 %binder" for apparent transport, or a solution like '
        '"19 g/L" for pore transport. Constant, or a function of time.',
        "humidity": 'Like 0.8 or "80 %". Constant, or a function of time.',
        "temperature": 'Like "15 degC". Constant, or a function of time.',
        "warming": "A trend that is added to the temperature.",
        "chloride_transfer": "Ties the surface to the chloride, instead of holding it there.",
        "vapour_transfer": "Ties the surface to the humidity, instead of holding it there.",
        "heat_transfer": "Ties the surface to the temperature, instead of holding it there.",
        "wet": "When the face meets its chloride: tides, splash or ponding by period or by a "
        "timetable, a tide on a pier, or the wet hours of a file on a de-iced deck.",
        "rain": "When fresh water washes the face: by period, or from a file. wet comes first.",
        "deposition": 'The chloride that settles on the face while it is in air, like "60 mg/(m2 '
        'd)".',
        "coating": "A membrane or a sealer.",
        "fluctuation": "Random processes laid over what the face meets.",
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
    "File": _FILE,
    "InitialProfile": {
        "depths": "Of a measured profile, below the faces that meet chloride.",
        "contents": "One for each depth. The profile is straight between them, and level beyond.",
        "at": "When it was measured, from first exposure. Default: today, or else zero.",
        "file": "A laboratory's table of profiles, relative to the case.",
        "core": "The one to take, if the file has several.",
        "sheet": _FILE["sheet"],
        "unit": "Of its contents, where the table does not say.",
        "depth_unit": "Of its depths, where the table does not say.",
    },
    "Cycles": {
        "period": "Each begins with a spell.",
        "duration": "Of each spell.",
        "humidity": _WET,
        "start": "Of the first spell. Default: at first exposure.",
    },
    "Rain": {
        **_FILE,
        "accumulated": "Whether it is a running total. By default it is taken as one, with a "
        "warning, if it falls only at fixed times of day, or about once a month or a year. False "
        "also confirms that it is no moving sum.",
        "above": "A record is wet with more rain than this. Default 0 mm/h.",
        "humidity": _WET,
        "start": "Delays the whole record. Default: it starts at first exposure.",
    },
    "Coating": {
        "efficiency": "The share of chloride that it keeps out when new.",
        "life": "The time in which that falls to nothing.",
        "applications": "Each follows the last one's life. Default 1.",
        "start": "When it is first applied. Default: at first exposure.",
    },
    "Fluctuations": {
        "chloride": "A lognormal factor of mean one.",
        **dict.fromkeys(("humidity", "temperature"), "A Gaussian term."),
    },
    "Fluctuation": {
        "cov": "The factor's standard deviation.",
        "std": "The term's standard deviation.",
        "correlation_time": "The lag at which the correlation has fallen to 1/e.",
        "correlation_length": "The distance at which the correlation has fallen to 1/e.",
        "kernel": "The form of the correlation. Default squared-exponential.",
        "variance_kept": "The share of the variance that its series holds. Default 99 %.",
    },
    "Steel": {
        "cover": "The depth of the steel. In a corner or a rectangle, the worst point at that "
        "depth decides. Give this or bars.",
        "threshold": 'The content at which corrosion starts, like "0.6 %binder". Results are in '
        "its unit.",
        "bars": "Bars by name, instead of a cover.",
        "propagation": "The time from initiation to the first repair.",
    },
    "Corrosion": {
        "rate": "The loss of radius from initiation on. 1 µA/cm² is 11.6 um/yr.",
        "bar_diameter": "Where steel.bars does not give it.",
        "arrhenius": "How the rate rises with the temperature at the bar. The rate is then that at "
        "the reference temperature.",
        "cracking": "The model of the first crack. Default alonso.",
        "tensile_strength": "Of the concrete, for el-maaddawy-soudki.",
        "elastic_modulus": "Of the concrete, before creep, for el-maaddawy-soudki.",
        "porous_zone": "That rust fills first, for el-maaddawy-soudki: 10 to 20 um.",
        "pitting_factor": "The pit's depth over the mean loss: 4 to 8.",
        "section_loss": "The share of the bar's area whose loss is the limit.",
    },
    "Costs": {
        "currency": "A label for the prices.",
        "discount": "A year.",
        "inflation": "A year. Default 0.",
        "start": "The present, for a structure in use: earlier costs are left out. Default: "
        "today, or else 0 yr.",
        "concrete": "For a volume of the member.",
        "steel": "For a mass of steel.",
        "steel_share": "Of the member's volume.",
        "construction": "Any other first cost.",
        "coating": "For each application.",
        "materials": "By name, for placing each.",
        "repair": "For the area that is repaired.",
        "repair_area": "The share of the face in each repair. Default: damaged_share.",
        "repair_interval": "From one repair to the next.",
        "damaged_share": "Repair when this share of the surface has reached the limit state.",
        "limit_state": "That calls for a repair. Default: the first that the case has of repair, "
        "cracking and initiation.",
    },
    "Deicing": {
        "salting": 'The NaCl that is spread each time, like "10 g/m2".',
        **{key: _FILE[key] for key in ("file", "sheet", "date_column")},
        "below": "Salt is spread below this temperature, if it is wet or humid. Default 1 degC.",
        "humid": "The humidity that calls for salt without precipitation. Default 95 %.",
        "interval": "The least time between saltings. Default 8 h.",
        "film": "The depth of water that holds the salt. Default 2 mm.",
    },
    "Bar": {"position": "The coordinates of its centre.", "diameter": "Of the bar."},
    "Output": {"times": 'Rising times at which to report, like "50 yr". Default: the duration.'},
    "Draws": {
        "weights": "Of each draw of the posterior.",
        "inputs": "By key, the population of the variable's normal score in each draw.",
        "mean": "Of the score, in each draw.",
        "factor": "Its row of a factor of the scores' covariance: each entry, in each draw.",
        "threshold_scale": "The factor on the threshold, in each draw.",
    },
    "Correlation": {
        "between": "The dotted keys of two random variables.",
        "coefficient": "Pearson's. Give this or rank.",
        "rank": "Spearman's. Give this or coefficient.",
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
    "Numerics": {
        "tolerance": "The discretisation error to aim for. Default 1 %.",
        "refinement": "Solve at this resolution only. Doubling it halves elements and steps. A "
        "mesh file's cells are split in four at 2, and again at 4.",
        "mesh_size": "The size of the elements at the steel, in a built-in shape.",
        "time_step": "The longest step. It is cut, with a warning, if it is too long for the "
        "swings of the exposure.",
        "skip_cycles": "false resolves every cycle of wetting and drying.",
        "degree": "Of the elements: 1, the default, or 2 on the dolfinx engine.",
    },
}
