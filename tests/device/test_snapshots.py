import pytest
from qiskit_ibm_runtime import fake_provider

from quam_qiskit.backends.jobs.estimate import usual_shot_gap
from quam_qiskit.device.snapshots import fake_devices, fake_target, snapshot

CLASSES = {
    each.backend_name: each for each in vars(fake_provider).values() if hasattr(each, "dirname")
}


def test_every_fake_device_has_its_name():
    assert fake_devices().keys() == CLASSES.keys()


def calibration(target):
    return {
        (name, qubits, figure): getattr(known, figure, None) or 0
        for name, places in target.items()
        for qubits, known in places.items()
        for figure in ("error", "duration")
    } | {
        (index, figure): getattr(qubit, figure) or 0
        for index, qubit in enumerate(target.qubit_properties)
        for figure in ("t1", "t2", "frequency")
    }


@pytest.mark.parametrize("name", ["fake_boston", "fake_miami", "fake_cairo", "fake_yorktown"])
def test_targets_equal_the_clients_own(name):
    theirs, ours = CLASSES[name](), fake_target(name)
    assert calibration(ours) == pytest.approx(calibration(theirs.target), rel=1e-9, abs=0)
    assert ours.dt == pytest.approx(theirs.target.dt)
    gap = usual_shot_gap(snapshot(name, "conf"))
    assert gap == pytest.approx(getattr(theirs, "default_rep_delay", 250e-6))
