import gc

from numba.core import config

from kappafit.solver import native


def test_compiling_is_explained_and_leaves_the_process_as_it_was(tmp_path, monkeypatch, caplog):
    def double(x):
        return 2 * x

    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(native.COMPILING, "_explained", False)
    double.__module__ = native.__name__
    before = config.OPT, config.LOOP_VECTORIZE, gc.isenabled()
    compiled = native.kernel(double)
    assert (compiled(2.0), compiled(2)) == (4.0, 4)
    assert caplog.text.count("compiling the solver") == 1
    assert before == (config.OPT, config.LOOP_VECTORIZE, gc.isenabled())
