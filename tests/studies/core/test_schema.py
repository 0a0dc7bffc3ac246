"""The base class of a study's tables."""

from wearplan.studies import load


def test_a_table_can_be_written_out_while_another_thread_caches_a_property():
    system = load("pair-yearly").system
    before = repr(system)
    vars(system).pop("layout", None)
    keys = system.__repr_args__()
    first = next(keys)
    assert system.layout is not None
    assert [name for name, _ in (first, *keys)] == list(type(system).model_fields)
    assert repr(system) == before
