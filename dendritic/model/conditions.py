"""The parameters of timing, noise, drugs and numerics, which only the spiking level has."""

from brian2 import Quantity

from dendritic.model.declare import CHOICE, FIT, TYPICAL, Section, count, parameter, positive, share


class Timing(Section):
    """The pace of the input, and the delays of axons."""

    interval: Quantity = positive("50 ms", "time from one element to the next", CHOICE)
    shortest_interval: Quantity = positive("44 ms", "a run with shorter intervals warns", "measured")
    longest_interval: Quantity = positive("60 ms", "a run with longer intervals warns", "measured")
    pause_length: Quantity = parameter("0 ms", "of a pause, without onsets; 0 is one interval", CHOICE)
    input_rate: Quantity = parameter(
        "0 Hz", "of an input line while its element lasts; 0 is one spike, at the onset", CHOICE, high=1000
    )
    lateral_delay: Quantity = parameter("12 ms", "pyramidal or feedback spike to segments", FIT, high=1000)
    feedback_latency: Quantity = parameter("6 ms", "onset of an element to its feedback spikes", CHOICE)
    basket_delay: Quantity = parameter("0.3 ms", "pyramidal spike to an interneuron", TYPICAL, high=1000)
    inhibitory_delay: Quantity = parameter("0.5 ms", "basket spike to the somata", TYPICAL, high=1000)
    martinotti_delay: Quantity = parameter("1.6 ms", "Martinotti spike to the dendrites", FIT, high=1000)


class Plasticity(Section):
    """The time windows of the spiking level's learning rule."""

    coincidence_window: Quantity = positive("20 ms", "arrivals this close count as one volley", CHOICE)
    eligibility_window: Quantity = positive("63 ms", "how long a presynaptic spike's trace lasts", CHOICE)
    plateau_memory: Quantity = positive("15 ms", "how long a finished plateau can still be rewarded", CHOICE)
    column_window: Quantity = positive("3 ms", "a column's first spike to its learning", CHOICE)
    field_window: Quantity = positive("30 ms", "how long an afferent spike's trace lasts", CHOICE)


class Noise(Section):
    """Sources of variability, all off by default."""

    membrane: Quantity = parameter("0 mV", "standard deviation of a resting soma", CHOICE, high=20)
    membrane_tau: Quantity = parameter("5 ms", "correlation time of the current behind it", TYPICAL, low=1)
    input_jitter: Quantity = parameter("0 ms", "standard deviation of each input spike's time", CHOICE)
    interval_jitter: float = parameter(0.0, "intervals are uniform within this share", CHOICE, high=0.9)
    spread: float = share(0.0, "variation between somata of capacitance, leak and input weight", CHOICE)
    field_drift: float = share(0.0, "further variation of input weight within a column", CHOICE)
    synaptic_failure: float = share(0.0, "chance that a spike releases nothing on a segment", CHOICE)


class Scale(Section):
    """Drugs: factors on a mechanism, applied after calibration. 0 blocks it and 1 leaves it alone."""

    nmda: float = parameter(1.0, "NMDA receptors, with the rectifier that they recruit", CHOICE)
    ampa: float = parameter(1.0, "AMPA receptors on segments", CHOICE)
    gaba: float = parameter(1.0, "all GABA-A receptors", CHOICE)
    basket: float = parameter(1.0, "the basket cells' inhibition of the somata", CHOICE)
    bap: float = parameter(1.0, "the back-propagating spike; below 0.5 it no longer teaches", CHOICE)
    magnesium: float = parameter(1.0, "magnesium in the bath", CHOICE)
    kir: float = parameter(1.0, "the segments' inward rectifier", CHOICE)
    slow: float = parameter(1.0, "the segments' slow potassium current", CHOICE)
    rectifier: float = parameter(1.0, "the trunk's outward rectifier", CHOICE)
    ahp: float = parameter(1.0, "the pyramidal after-hyperpolarisation", CHOICE)
    calcium: float = parameter(1.0, "the tuft's calcium channels", CHOICE)


#: The parameters that each factor of `model.scale` multiplies.
SCALED = {
    "nmda": ("segment.g_nmda", "segment.g_kir_recruited"),
    "ampa": ("segment.g_ampa",),
    "gaba": (
        *("basket.g_gaba_soma", "segment.g_gaba_segment", "tuft.g_gaba_tuft"),
        *("field.g_gaba_field", "field.g_feedforward", "field.g_brake"),
    ),
    "basket": ("basket.g_gaba_soma",),
    "bap": ("tuft.g_bap", "tuft.g_bap_coupling"),
    "magnesium": ("segment.mg_factor",),
    "kir": ("segment.g_kir", "segment.g_kir_recruited"),
    "slow": ("segment.g_slow",),
    "rectifier": ("cell.g_rectifier",),
    "ahp": ("cell.g_ahp",),
    "calcium": ("tuft.g_calcium",),
}


class Numerics(Section):
    """How the equations are solved."""

    dt: Quantity = parameter("0.1 ms", "time step of the forward Euler method", CHOICE, low=0.001, high=1)
    rest_tolerance: Quantity = parameter(
        "0.02 mV", "the error allowed to long steps, where nothing fast happens; 0 turns them off", CHOICE
    )
    noise_step: Quantity = parameter(
        "1 ms", "the longest for which a slow noise is held between two draws", CHOICE, low=1, high=4
    )
    threads: int = count(2, "the most cores to use; the result does not depend on it", CHOICE, high=256)


class Translation(Section):
    """How spikes are read in HTM's terms."""

    by_columns: int = parameter(
        0,
        "1 if cells cannot match the binary level's one for one, so that columns are judged",
        CHOICE,
        high=1,
    )
    response_window: Quantity = parameter(
        "0 ms", "a column is judged by its spikes this soon after an onset; 0 is the whole element", CHOICE
    )
