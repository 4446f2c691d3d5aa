"""``python -m distortion_lab`` is the ``distortion-lab`` command."""

from distortion_lab.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
