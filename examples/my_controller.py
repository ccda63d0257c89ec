"""Try it with: pvmprt run --controller examples/my_controller.py:MyController"""


class MyController:
    """Integral control, which stays to the right of a fixed guess of the maximum power point."""

    logged = ("excess",)  # attributes to record after each step

    def __init__(self, gain=0.08, floor=0.92):  # the settings
        self.gain = gain  # per unit of voltage, for an error of the whole rating
        self.floor = floor  # as a share of the data sheet's maximum power voltage

    def reset(self, plant):
        self.plant, self.target = plant, None

    def step(self, voltage, current, reference):
        plant, self.excess = self.plant, voltage * current - reference
        rise = self.gain * plant.mpp_voltage * self.excess / plant.rated_power
        target = min((self.target or voltage) + rise, plant.max_voltage)
        self.target = max(target, self.floor * plant.mpp_voltage, plant.min_voltage)
        return self.target
