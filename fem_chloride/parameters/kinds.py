"""The measures that several tables share."""

from fem_chloride.constants import ZERO_CELSIUS
from fem_chloride.parameters.measure import FRACTION, PLAIN, Measure

LENGTH = Measure("m", '"50 mm"')
TIME = Measure("s", '"50 yr"')
AGE = Measure("s", '"28 d"')
POSITIVE = Measure(PLAIN, "0.5")
COV = Measure(FRACTION, '0.2 or "20 %"', "from 0 to 5", high=5, low_included=True)
SHARE = Measure(FRACTION, "0.5", "from 0 to 1", high=1, low_included=True)
HUMIDITY = Measure(FRACTION, '0.8 or "80 %"', "above 0 and at most 1", high=1)
CRITICAL_HUMIDITY = Measure(
    FRACTION, '0.75 or "75 %"', "between 0 and 1", high=1, high_included=False
)
TEMPERATURE = Measure(
    "K",
    '"20 degC"',
    "from -90 to 100 degC",
    low=ZERO_CELSIUS - 90,
    high=ZERO_CELSIUS + 100,
    low_included=True,
)
# Chloride diffuses at 2e-9 m²/s in free water: far more than that is a slip in the unit.
CHLORIDE_DIFFUSIVITY = Measure("m2/s", '"2e-12 m2/s"', "above 0 and at most 1e-7 m2/s", high=1e-7)
