"""Saved states, resets, and instances side by side."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest


def run(instance, irradiances=(900, 300, 650)):
    """Return every variable of the plant after a few steps."""
    for irradiance in irradiances:
        instance["irradiance"] = irradiance
        instance.step(0.013)
    return [instance[name] for name in instance.unpacked.variables]


def test_a_restored_state_repeats_the_run_in_another_instance(plant):
    with plant.instance() as first, plant.instance() as second:
        run(first.initialize(5.0, dcCapacitance=8e-3, solverStep=5e-5))
        saved = first.save()
        expected = run(first)
        for instance in (first, second):
            instance.restore(saved)
            assert run(instance) == expected


def test_a_reset_repeats_the_run_on_the_defaults(plant):
    with plant.instance() as instance:
        expected = run(instance.initialize())
        instance.fmu.reset()
        assert run(instance.initialize(strings=100, solverStep=5e-5, qRef=1e4)) != expected
        instance.fmu.reset()
        assert run(instance.initialize()) == expected


def test_reading_does_not_change_the_run(plant):
    with plant.instance() as read_often, plant.instance() as read_once:
        read_often.enter_initialization()
        read_often["irradiance"] = 100
        assert read_often["ppv"] > 0
        read_often["irradiance"] = 900
        read_often.fmu.exitInitializationMode()
        for irradiance in (900, 300, 650):
            last = run(read_often, [irradiance])
        assert last == run(read_once.initialize(irradiance=900))


def test_instances_in_threads_do_not_meet(plant):
    def study(instance, strings):
        return run(instance.initialize(strings=strings), (900, 300, 650) * 20)

    sizes = range(100, 164)
    with ExitStack() as stack:
        instances = [stack.enter_context(plant.instance()) for _ in sizes]
        with ThreadPoolExecutor(8) as threads:
            together = list(threads.map(study, instances, sizes))
        for strings, result in zip(sizes, together, strict=True):
            instances[0].fmu.reset()
            assert study(instances[0], strings) == result
    assert len({tuple(result) for result in together}) == len(sizes)


@pytest.mark.parametrize("fmi", [2])
def test_a_state_keeps_its_ramp_in_another_process(probe, slave):
    slave.initialize().ramp("u", 10)
    slave.step(1)
    script = """
import sys, fmpy
from fmpy.simulation import instantiate_fmu
fmu = instantiate_fmu(sys.argv[1], fmpy.read_model_description(sys.argv[1]))
fmu.setFMUstate(fmu.deSerializeFMUstate(sys.stdin.buffer.read()))
fmu.doStep(1, 1)
print(*fmu.getReal([int(sys.argv[2])]))
"""
    command = [sys.executable, "-c", script, probe.folder, str(*probe.references(["u"]))]
    result = subprocess.run(command, input=slave.save(), capture_output=True, check=True)
    assert float(result.stdout) == 22


def test_a_saved_state_mends_a_failed_instance(slave):
    saved = slave.initialize().save()
    with slave.refuses("below its minimum"):
        slave["u"] = -1
    slave.restore(saved)
    slave.step(1)
    assert slave["y"] == pytest.approx(5)


def test_every_damaged_byte_of_a_state_is_noticed(slave):
    saved = slave.initialize().save()
    for place in range(len(saved)):
        damaged = bytearray(saved)
        damaged[place] ^= 1
        with slave.refuses("the serialized state is damaged"):
            slave.restore(bytes(damaged))
    with slave.refuses(f"has {len(saved)} bytes, not {len(saved) - 1}"):
        slave.restore(saved[:-1])


def test_a_state_of_another_fmu_is_refused(build_probe):
    with build_probe(2).instance() as first:
        saved = first.save()
    with build_probe(3).instance() as second, second.refuses("that of another FMU"):
        second.restore(saved)


def test_a_state_of_the_other_interface_is_refused(probe):
    with probe.instance() as slave:
        saved = slave.save()
    with probe.instance("ModelExchange") as model, model.refuses("cannot share a saved state"):
        model.restore(saved)
