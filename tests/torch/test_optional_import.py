"""PyTorch is an extra. These tests run with or without it."""

import subprocess
import sys


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_the_package_does_not_import_torch():
    code = (
        "from skstrat import ActiveEvaluator, datasets; import sys; print('torch' in sys.modules)"
    )
    result = run_python(code)
    assert result.stdout.strip() == "False", result.stderr


def test_without_torch_the_error_names_the_extra():
    result = run_python("import sys; sys.modules['torch'] = None; import skstrat.torch")
    assert "skstrat[torch]" in result.stderr.splitlines()[-1]
